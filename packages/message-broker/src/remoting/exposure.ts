// Which methods of a class one destination offers.
import { type Class, FlexwireError } from '#context';
import { enforceSecured, securedMethods } from '../authorization/secured.js';
import { invalidOption } from '../support/option-checks.js';
import { publicMethods } from '../support/public-methods.js';
import { namePattern } from '../support/patterns.js';
import { argsAnnotation, excludeAnnotation, includeAnnotation } from './decorators.js';
import { Operation } from './operation.js';
import type { RemotingDestinationOptions } from './options.js';
import { type Parameters, parametersOf } from './parameters.js';

export type Operations = ReadonlyMap<string, Operation>;

/** Where an object's methods are: its class's prototype, or itself if it is a plain object. */
export function methodHolder(object: object): object {
  const prototype = Object.getPrototypeOf(object) as object | null;
  return prototype && Object.getPrototypeOf(prototype) ? prototype : object;
}

export function exposedOperations(
  holder: object,
  options: RemotingDestinationOptions,
  requireInclude: boolean,
): Operations {
  const type = Object.hasOwn(holder, 'constructor') ? (holder.constructor as Class) : undefined;
  const owner = `${type?.name ?? 'The object'} (destination "${options.id}")`;
  if (type) enforceSecured(type);
  const secured = type && securedMethods(type);
  const methods = publicMethods(holder);
  const included = options.includeMethods ?? [...includeAnnotation.all(holder).keys()];
  const excluded = [...excludeAnnotation.all(holder).keys(), ...(options.excludeMethods ?? [])];
  const isAllowList = options.includeMethods !== undefined || included.length > 0;
  if (requireInclude && !isAllowList) {
    throw new FlexwireError(
      'BROKER_INCLUDE_REQUIRED',
      `${owner} names no callable methods, and requireInclude is on. ` +
        'Put @Include() on each, or list them in includeMethods.',
    );
  }
  // With several classes behind one destination, a name need not fit them all.
  if (options.bean && !options.sources) checkNames(owner, holder, [...methods.keys()], included, options);

  const schemas = new Map([...argsAnnotation.all(holder), ...Object.entries(options.args ?? {})]);
  const rules = Object.entries(options.methodSecurity ?? {});
  const operations = new Map<string, Operation>();
  for (const [name, method] of methods) {
    if (excluded.includes(name) || (isAllowList && !included.includes(name))) continue;
    const parameters = parametersOf(method);
    const parts = {
      name,
      fullName: `${options.id}.${name}`,
      parameters,
      types: declaredTypes(holder, name, parameters),
      schemas: schemas.get(name) ?? [],
      secured: secured?.get(name),
      rules: rules.filter(([pattern]) => namePattern(pattern).test(name)).map(([, rule]) => rule),
    };
    if (!parameters.hasRest && parts.schemas.length > parameters.named) {
      throw invalidOption(owner, `${name} has more schemas than parameters. Give one schema for each parameter.`);
    }
    operations.set(name, new Operation(parts));
  }
  return operations;
}

function declaredTypes(holder: object, name: string, { hasRest, named }: Parameters): unknown[] {
  const declared = (Reflect.getMetadata('design:paramtypes', holder, name) as unknown[] | undefined) ?? [];
  // Compilers disagree on the type of a rest parameter. Where more types remain, the rest is a decorator's wrapper.
  return hasRest && declared.length === named + 1 ? declared.slice(0, named) : declared;
}

function checkNames(
  owner: string,
  holder: object,
  names: readonly string[],
  included: readonly string[],
  options: RemotingDestinationOptions,
): void {
  const unknown =
    [...included, ...Object.keys(options.args ?? {})].find((name) => !names.includes(name)) ??
    options.excludeMethods?.find((name) => !(name in holder)) ??
    Object.keys(options.methodSecurity ?? {}).find((pattern) => !names.some((name) => namePattern(pattern).test(name)));
  if (unknown === undefined) return;
  throw new FlexwireError(
    'BROKER_UNKNOWN_METHOD',
    `${owner} has no method "${unknown}" that a client could call. It has ${names.join(', ') || 'none'}. ` +
      'Accessors, arrow-function fields, lifecycle and listener methods, and names that start with "_" never count.',
  );
}
