import type { ZodType } from 'zod';
import { type Awaitable, andThen } from '#context';
import type { AccessRule } from '../model/access.js';
import type { Limits } from '../model/limits.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import { inSequence } from '../support/in-sequence.js';
import { ConversionError, Converter, refuse } from './converter.js';
import type { Parameters } from './parameters.js';
import { acceptsOmission, validate } from './validation.js';

export interface OperationParts {
  readonly name: string;
  /** `destination.method`, for faults. */
  readonly fullName: string;
  readonly parameters: Parameters;
  /** Empty when the compiler recorded none. */
  readonly types: readonly unknown[];
  readonly schemas: readonly ZodType[];
  /** The method's own `@Secured` rule, which it checks itself. */
  readonly secured: AccessRule | undefined;
  readonly rules: readonly AccessRule[];
}

/** More could overflow the stack when they are spread into a call. */
const MAX_REST_ARGUMENTS = 10_000;

/** One callable method: makes its arguments out of what a client sent. */
export class Operation {
  readonly #fewest: number;
  readonly #most: number;
  readonly #takesAnything: boolean;

  constructor(readonly parts: OperationParts) {
    const { parameters, schemas, types } = parts;
    let fewest = parameters.required;
    // TypeScript's `?` leaves no trace, but a schema can say the same.
    while (fewest > 0 && schemas[fewest - 1] && acceptsOmission(schemas[fewest - 1])) fewest--;
    this.#fewest = fewest;
    this.#most = parameters.hasRest ? MAX_REST_ARGUMENTS : parameters.named;
    this.#takesAnything = !schemas.length && types.every((type) => type === Object);
  }

  prepare(given: readonly unknown[], limits: Limits): Awaitable<readonly unknown[]> {
    const { fullName, schemas } = this.parts;
    if (given.length < this.#fewest || given.length > this.#most) {
      throw unavailable(`${fullName} takes ${this.#expectedCount()}, but was sent ${given.length}.`);
    }
    if (this.#takesAnything) return given;
    const converter = new Converter();
    const args: unknown[] = [];
    while (args.length < Math.max(given.length, schemas.length)) args.push(given[args.length]);
    return inSequence(args, (value, index) => {
      const schema = schemas[index];
      if (!schema) return this.#convert(converter, value, index, true);
      const candidates = this.#candidates(converter, value, index);
      // z.object() returns a plain object, which must become the declared class again.
      return andThen(validate(schema, candidates, this.#place(index), limits), (valid) =>
        this.#convert(converter, valid, index, false),
      );
    });
  }

  /** A schema may describe the declared type, or what the client sends and it transforms. Flash has null for "none". */
  #candidates(converter: Converter, value: unknown, index: number): unknown[] {
    if (value === null) return [null, undefined];
    try {
      const converted = converter.convert(value, this.parts.types[index]);
      return Object.is(converted, value) ? [value] : [converted, value];
    } catch (error) {
      if (error instanceof ConversionError) return [value];
      throw error;
    }
  }

  #convert(converter: Converter, value: unknown, index: number, unchecked: boolean): unknown {
    const type = this.parts.types[index];
    try {
      if (unchecked && value == null && (type === Number || type === Boolean)) {
        // Arithmetic would take null for 0. A parameter with a default value gets that instead.
        return index < this.parts.parameters.required ? refuse(value, type as typeof Number) : undefined;
      }
      return converter.convert(value, type);
    } catch (error) {
      if (!(error instanceof ConversionError)) throw error;
      const member = error.path.length ? `, member ${error.path.slice(-8).join('.').slice(0, 200)}` : '';
      throw unavailable(`${this.#place(index)}${member}: ${error.message}.`);
    }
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
