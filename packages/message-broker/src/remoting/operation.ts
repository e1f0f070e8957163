import type { ZodType } from 'zod';
import { quote } from '#codec';
import { type Awaitable, type Class, andThen, attempt } from '#context';
import { currentAccount, refusalIn } from '../budget/allowance.js';
import type { AccessRule } from '../model/access.js';
import type { Limits } from '../model/limits.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import { inSequence } from '../support/in-sequence.js';
import { ConversionError, Converter, refuse } from './converter.js';
import { expandsToAtMost } from './expansion.js';
import type { Signature } from './signature.js';
import { type UnnamedListener, UnnamedMembers } from './unnamed-members.js';
import { acceptsOmission, validate } from './validation.js';

export interface OperationParts {
  readonly name: string;
  /** `destination.method`, for faults. */
  readonly fullName: string;
  readonly signature: Signature;
  readonly schemas: readonly ZodType[];
  /** The method's `@Secured` rules, which it checks itself. */
  readonly secured: readonly AccessRule[];
  /** Those of the overridden methods that it calls. */
  readonly behind: readonly AccessRule[];
  /** From `methodSecurity`. */
  readonly rules: readonly AccessRule[];
  /** False while it has `@NotPorted`. */
  readonly isPorted: boolean;
  warn(text: string): void;
}

const MOST_NAMED = 10;

/** Arguments of this size never wait for a turn. */
const FEW_VALUES = 500;

/** One callable method: makes its arguments out of what a client sent. */
export class Operation {
  readonly #fewest: number;
  readonly #most: number;
  readonly #types: readonly unknown[];
  readonly #takesAnything: boolean;
  readonly #warnedOf = new Set<keyof UnnamedListener>();

  constructor(readonly parts: OperationParts) {
    const { signature, schemas } = parts;
    let { fewest } = signature;
    // TypeScript's `?` leaves no trace, but a schema can say the same.
    while (fewest > 0 && schemas[fewest - 1] && acceptsOmission(schemas[fewest - 1])) fewest--;
    this.#fewest = fewest;
    this.#most = signature.most;
    this.#types = signature.types ?? [];
    this.#takesAnything = !schemas.length && this.#types.every((type) => type === Object);
  }

  prepare(given: readonly unknown[], limits: Limits): Awaitable<readonly unknown[]> {
    const { fullName } = this.parts;
    if (given.length < this.#fewest || given.length > this.#most) {
      throw unavailable(`${fullName} takes ${this.#expectedCount()}, but was sent ${given.length}.`);
    }
    if (this.#takesAnything) return given;
    const account = currentAccount();
    const step = (): Awaitable<unknown[]> => this.#make(given, limits, () => account?.pause());
    return attempt(
      // Not tried and broken off, since a schema's own code may change the value or have other effects.
      () =>
        andThen(
          account?.pauseUnless(() => expandsToAtMost(FEW_VALUES, given)),
          step,
        ),
      (error) => {
        throw refusalIn(error) ?? error;
      },
    );
  }

  #make(given: readonly unknown[], limits: Limits, pause: () => Awaitable<void>): Awaitable<unknown[]> {
    const { schemas } = this.parts;
    const converter = new Converter();
    const args: unknown[] = [];
    while (args.length < Math.max(given.length, schemas.length)) args.push(given[args.length]);
    return inSequence(args, (value, index) => {
      const schema = schemas[index];
      if (!schema) return this.#convert(converter, index, () => this.#refuseNull(value, index));
      const candidates = this.#candidates(converter, value, index);
      const unnamed = new UnnamedMembers(converter, {
        dropped: (type, member) => this.#warnOfDropped(type, member),
        passed: (type, members) => this.#warnOfPassed(type, members),
      });
      const validated = andThen(pause(), () =>
        validate(schema, candidates, this.#place(index), limits, converter.meter),
      );
      const restore = (valid: unknown): Awaitable<unknown> =>
        attempt(
          () => andThen(pause(), () => unnamed.restore(valid, candidates[0], schema, this.#types[index], pause)),
          (error) => this.#refuse(error, index),
        );
      return andThen(andThen(validated, restore), (whole) => this.#convert(converter, index, () => whole));
    });
  }

  /** A schema may describe the declared type, or what the client sends and it transforms. Flash has null for "none". */
  #candidates(converter: Converter, value: unknown, index: number): unknown[] {
    if (value === null) return [null, undefined];
    try {
      const converted = converter.convert(value, this.#types[index]);
      return Object.is(converted, value) ? [value] : [converted, value];
    } catch (error) {
      if (error instanceof ConversionError) return [value];
      throw error;
    }
  }

  /** Arithmetic would take null for 0. A parameter with a default value gets that instead. */
  #refuseNull(value: unknown, index: number): unknown {
    const type = this.#types[index];
    if (value != null || (type !== Number && type !== Boolean)) return value;
    return index < this.parts.signature.required ? refuse(value, type as typeof Number) : undefined;
  }

  #warnOfDropped(type: Class, member: string): void {
    if (this.#warnedOf.has('dropped')) return;
    this.#warnedOf.add('dropped');
    this.parts.warn(
      `${this.parts.fullName} was sent the member ${quote(member)}, and dropped it: the schema does not name it, and ` +
        `${type.name} has no such field at run time. To keep it, name it in the schema or give it an initial value.`,
    );
  }

  #warnOfPassed(type: Class, members: readonly string[]): void {
    if (this.#warnedOf.has('passed')) return;
    this.#warnedOf.add('passed');
    const names = members.slice(0, MOST_NAMED).map((member) => quote(member));
    this.parts.warn(
      `${this.parts.fullName} is given members of ${type.name} that its schema does not check, such as ` +
        `${names.join(', ')}. Name them in the schema, use z.looseObject if that is meant, or mark those that a ` +
        'client may not set with @AmfIgnore({ onSerialization: false }).',
    );
  }

  #convert(converter: Converter, index: number, value: () => unknown): unknown {
    try {
      return converter.convert(value(), this.#types[index]);
    } catch (error) {
      return this.#refuse(error, index);
    }
  }

  #refuse(error: unknown, index: number): never {
    if (!(error instanceof ConversionError)) throw error;
    const member = error.path.length ? `, member ${error.path.slice(-8).join('.').slice(0, 200)}` : '';
    throw unavailable(`${this.#place(index)}${member}: ${error.message}.`);
  }

  #place(index: number): string {
    return `Argument ${index + 1} of ${this.parts.fullName}`;
  }

  #expectedCount(): string {
    if (this.#fewest !== this.#most) return `${this.#fewest} to ${this.#most} arguments`;
    return this.#most === 1 ? '1 argument' : `${this.#most} arguments`;
  }
}

export function unavailable(text: string): MessageException {
  return new MessageException(text, { code: FaultCode.resourceUnavailable });
}
