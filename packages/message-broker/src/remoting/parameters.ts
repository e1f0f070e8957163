import { originalMethod } from '#context';
import type { Method } from '../support/public-methods.js';

export interface Parameters {
  /** Those before the first with a default value. */
  readonly required: number;
  /** Those before a rest parameter. */
  readonly named: number;
  readonly hasRest: boolean;
  /** As written, without default values. */
  readonly names: readonly string[];
}

/** A comment, a string, or any one character. */
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|(['"`])(?:\\[^]|(?!\1)[^\\])*\1|[^]/g;

/** A function's `length` stops at its first default value, so the upper bound can be had only from its text. */
export function parametersOf(method: Method): Parameters {
  const original = originalMethod(method);
  const source = Function.prototype.toString.call(original);
  const required = original.length;
  const names = /\[native code\]\s*\}$/.test(source) ? ['...'] : parameterNames(source);
  const hasRest = names.at(-1)?.startsWith('...') ?? false;
  return { required, named: Math.max(required, names.length - Number(hasRest)), hasRest, names };
}

function parameterNames(source: string): string[] {
  const bareArrow = /^(?:async\s+)?([\w$]+)\s*=>/.exec(source);
  if (bareArrow) return [bareArrow[1]];
  const names = [''];
  let depth = 0;
  let inDefault = false;
  for (const [token] of source.slice(source.indexOf('(') + 1).matchAll(TOKEN)) {
    if (/^\/[/*]/.test(token)) continue;
    if ('([{'.includes(token)) depth++;
    else if (')]}'.includes(token) && --depth < 0) break;
    if (depth === 0 && token === ',') {
      names.push('');
      inDefault = false;
    } else if (depth === 0 && token === '=') inDefault = true;
    else if (!inDefault) names[names.length - 1] += token;
  }
  return names.map((name) => name.trim().replace(/\s+/g, ' ')).filter(Boolean);
}
