// Which calls to a class are still the old server's to answer.
import { type Class, originalMethod } from '#context';
import { ruleOfClass } from '../authorization/secured.js';
import { type AccessRule, rulesOf } from '../model/access.js';
import { MethodAnnotation, lacksParentheses, prototypeChain } from '../support/annotations.js';
import type { Method } from '../support/public-methods.js';
import type { Operation } from './operation.js';

const methodMarks = new MethodAnnotation<true>('NotPorted');
const classMarks = new WeakSet<object>();

/**
 * Sends a client's call of the method to the broker's `forward` server, once the access rules here have passed. Without
 * such a server the client gets a fault. On a class, it does the same for the methods that the class does not have.
 */
export function NotPorted(): ClassDecorator & MethodDecorator {
  if (arguments.length) throw lacksParentheses('NotPorted');
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (method === undefined && descriptor === undefined) classMarks.add((target as Class).prototype as object);
    else methodMarks.decorator(true)(target, method!, descriptor!);
  };
}

export const lacksMethods = (holder: object): boolean => prototypeChain(holder).some((link) => classMarks.has(link));

/** Unlike other decorators, this one does not pass to an override, which is the port. */
export function isPorted(holder: object, name: string): boolean {
  const marked = prototypeChain(holder).find((link) => methodMarks.own(link, name));
  const codeIn = (link: object): Method => originalMethod((link as Record<string, Method>)[name]);
  return !marked || codeIn(marked) !== codeIn(holder);
}

export interface UnportedCall {
  readonly fullName: string;
  readonly rules: readonly AccessRule[];
  /** Undefined for a method that the class does not have. */
  readonly operation?: Operation;
}

export interface UnportedParts {
  readonly id: string;
  readonly holder: object;
  readonly operations: ReadonlyMap<string, Operation>;
  /** Whether the methods that the class lacks are the old server's too. */
  readonly takesOthers: boolean;
  readonly excluded: readonly string[];
  /** Those of `methodSecurity`. */
  rulesFor(name: string): AccessRule[];
}

/** Upper case first, so that "ſ" counts as "s", as it does for Java. */
const folded = (name: string): string => name.toUpperCase().toLowerCase().replaceAll('\u0307', '');
const ASCII_NAME = /^[\w$]{1,200}$/;

/** BlazeDS finds a method whatever its case. So must this, and no other spelling may get past a rule or a port. */
export class UnportedMethods {
  readonly #spellings = new Map<string, Set<string>>();

  constructor(private readonly parts: UnportedParts) {
    const own = prototypeChain(parts.holder).flatMap((link) => Object.getOwnPropertyNames(link));
    for (const name of [...own, ...parts.excluded]) {
      this.#spellings.set(folded(name), (this.#spellings.get(folded(name)) ?? new Set<string>()).add(name));
    }
  }

  /** The rules for the methods that the class lacks, or undefined if those are refused. */
  get others(): readonly AccessRule[] | undefined {
    return this.parts.takesOthers ? this.#rulesOfOther('*') : undefined;
  }

  find(name: unknown): UnportedCall | undefined {
    const { id, operations, takesOthers } = this.parts;
    if (typeof name !== 'string') return undefined;
    if (operations.has(name)) return callOf(operations.get(name));
    // Patterns of rules know only these letters' other cases.
    if (!ASCII_NAME.test(name)) return undefined;
    const spellings = [...(this.#spellings.get(folded(name)) ?? [])];
    if (spellings.length) return spellings.length === 1 ? callOf(operations.get(spellings[0])) : undefined;
    return takesOthers ? { fullName: `${id}.${name}`, rules: this.#rulesOfOther(name) } : undefined;
  }

  #rulesOfOther(name: string): AccessRule[] {
    return rulesOf(ruleOfClass(this.parts.holder), ...this.parts.rulesFor(name));
  }
}

function callOf(operation: Operation | undefined): UnportedCall | undefined {
  if (!operation || operation.parts.isPorted) return undefined;
  const { fullName, secured, rules } = operation.parts;
  return { fullName, rules: [...secured, ...rules], operation };
}
