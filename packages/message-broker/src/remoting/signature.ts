// What a method takes. The function that is called and the one whose types were recorded need not be the same.
import { originalMethod } from '#context';
import { prototypeChain } from '../support/annotations.js';
import type { Method } from '../support/public-methods.js';
import { type Parameters, parametersOf, writtenParameters } from './parameters.js';

export interface Signature extends Pick<Parameters, 'required' | 'named' | 'names'> {
  /** How many arguments a call may have. A wrapper may add or take some, so it has the last word on this. */
  readonly fewest: number;
  readonly most: number;
  /** Those of the named parameters. Undefined when the compiler recorded none. */
  readonly types: readonly unknown[] | undefined;
}

const TYPES = 'design:paramtypes';
/** More could overflow the stack when they are spread into a call. */
const MAX_REST_ARGUMENTS = 10_000;

export function signatureOf(holder: object, name: string): Signature {
  const method = originalMethod((holder as Record<string, Method>)[name]);
  const called = parametersOf(method);
  const chain = prototypeChain(holder);
  const typed = chain.find((link) => Reflect.hasOwnMetadata(TYPES, link, name));
  const types = typed && (Reflect.getOwnMetadata(TYPES, typed, name) as unknown[]);
  const counts = { fewest: called.required, most: called.hasRest ? MAX_REST_ARGUMENTS : called.named };
  if (!called.hasRest) return { ...called, ...counts, types };

  const written = writtenParameters(typed ?? chain.find((link) => Object.hasOwn(link, name))!, name);
  // Compilers disagree on the type of a rest parameter, so it is left out.
  if (written) return { ...written, ...counts, types: written.hasRest ? types?.slice(0, written.named) : types };
  // Without the class's text, Array in the last place may be what swc records for a rest parameter.
  const isWrapper = called.names.at(-1)?.startsWith('...') && types?.length !== called.named + 1;
  const named = types ? types.length - Number(types.at(-1) === Array && !isWrapper) : called.named;
  return { ...called, ...counts, named, types: types?.slice(0, named) };
}
