// AspectJ's pointcuts, as far as `<protect-pointcut>` uses them.
import { matchesPath, matchesSequence, matchesWildcard } from '../files/patterns.js';
import { simpleNameOf } from '../java/declarations.js';
import type { Method, Type } from '../java/types.js';
import { splitOutsideBrackets } from './expressions.js';

export interface JoinPoint {
  readonly method: Method;
  /** The bean's class and its ancestors. */
  readonly classes: readonly string[];
  readonly beanNames: readonly string[];
}

const MAX_LENGTH = 2000;

/** Undefined if it cannot be told. */
export function matchesPointcut(text: string, point: JoinPoint): boolean | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  for (const [operator, decisive] of [
    [/\bor\b|\|\|/iy, true],
    [/\band\b|&&/iy, false],
  ] as const) {
    const parts = splitOutsideBrackets(text, operator);
    if (parts.length === 1) continue;
    const results = parts.map((part) => matchesPointcut(part, point));
    return results.includes(decisive) ? decisive : results.includes(undefined) ? undefined : !decisive;
  }
  const term = text.trim();
  const negated = /^(?:!|not\s)(.*)/is.exec(term)?.[1];
  if (negated !== undefined) {
    const result = matchesPointcut(negated, point);
    return result === undefined ? undefined : !result;
  }
  const [, designator, inside] = /^(\w*)\s*\((.*)\)$/s.exec(term) ?? [];
  if (designator === '') return matchesPointcut(inside, point);
  if (designator === 'execution') return matchesExecution(inside.trim(), point);
  if (!/^\s*[\w.*$+]+\s*$/.test(inside ?? '')) return undefined;
  if (designator === 'bean') return point.beanNames.some((name) => matchesWildcard(inside.trim(), name));
  if (designator === 'within') return matchesClass(inside.trim(), [point.method.owner.name], point);
  return designator === 'target' || designator === 'this'
    ? matchesClass(inside.trim(), point.classes, point)
    : undefined;
}

function matchesExecution(signature: string, point: JoinPoint): boolean | undefined {
  const [head, tail = '', ...more] = signature.split('(');
  const words = head
    .trim()
    .split(/\s+/)
    .filter((word) => word !== 'public');
  if (more.length || words.length !== 2 || !tail.endsWith(')') || /[^\w\s.*$+,[\]]/.test(head + tail.slice(0, -1)))
    return undefined;
  const [returns, path] = words;
  const dot = path.lastIndexOf('.');
  const owner = path.slice(0, Math.max(0, dot)).replace(/\.$/, '..*');
  const { method } = point;
  const owners = [method, ...method.overrides].map((it) => it.owner.name);
  const parameters = tail
    .slice(0, -1)
    .split(',')
    .map((it) => it.trim())
    .filter(Boolean);
  if (!matchesWildcard(path.slice(dot + 1), method.declared.name)) return false;
  if (owner && !matchesClass(owner, [...owners, point.classes[0]], point)) return false;
  const hasTypes =
    matchesType(returns, textOf(method.returns)) &&
    matchesSequence(parameters, method.parameters.map(textOf), '..', matchesType);
  // Names alone do not tell of subtypes or variable arguments.
  return hasTypes || (/\+|\.{3}/.test(returns + tail) ? undefined : false);
}

const textOf = ({ name, dimensions }: Type): string => name + '[]'.repeat(dimensions);

/** A `+` takes in subtypes. */
const matchesClass = (pattern: string, names: readonly string[], { classes }: JoinPoint): boolean =>
  (pattern.endsWith('+') ? classes : names).some((name) => matchesType(pattern, name));

function matchesType(written: string, name: string): boolean {
  const pattern = written.replace(/\+$/, '');
  return pattern.includes('.')
    ? matchesPath(pattern.replaceAll('..', '.**.'), name.replaceAll('$', '.'), '.')
    : matchesWildcard(pattern, simpleNameOf(name));
}
