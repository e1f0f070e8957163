import type { ZodType } from 'zod';
import type { ApplicationContext, Class } from '#context';
import { declarationOf, resolveDeclaration } from '../destinations/declaration.js';
import { ClassAnnotation, MethodAnnotation, lacksParentheses } from '../support/annotations.js';
import { invalidOption } from '../support/option-checks.js';
import { type RemotingDestinationOptions, isSchema } from './options.js';

export interface RemotingDestinationAnnotation extends Partial<
  Omit<RemotingDestinationOptions, 'bean' | 'factory' | 'sources'>
> {
  /** Exports the bean only through the broker with this id. */
  broker?: string;
}

export const remotingAnnotation = new ClassAnnotation<RemotingDestinationAnnotation>('RemotingDestination', [
  'security',
  'methodSecurity',
  'excludeMethods',
  'args',
]);
export const includeAnnotation = new MethodAnnotation<true>('Include');
export const excludeAnnotation = new MethodAnnotation<true>('Exclude');
export const argsAnnotation = new MethodAnnotation<readonly ZodType[]>('Args');

/**
 * Lets clients call the bean's methods. The id defaults to the bean's name; it and `channels` may hold placeholders.
 *
 * TypeScript's `private` does not exist at run time: hide a method with `@Exclude`, a leading `_` or a `#` name.
 */
export function RemotingDestination(idOrOptions: string | RemotingDestinationAnnotation = {}): ClassDecorator {
  return remotingAnnotation.decorator(declarationOf('RemotingDestination', idOrOptions, arguments.length));
}

/** Makes the method callable, and every method of its class without this decorator not. */
export function Include(): MethodDecorator {
  if (arguments.length) throw lacksParentheses('Include');
  return includeAnnotation.decorator(true);
}

/** Hides the method from clients, whatever else is said of it. */
export function Exclude(): MethodDecorator {
  if (arguments.length) throw lacksParentheses('Exclude');
  return excludeAnnotation.decorator(true);
}

/** Validates a client's arguments, one zod schema for each parameter. The method is given what the schemas return. */
export function Args(...schemas: ZodType[]): MethodDecorator {
  if (typeof schemas[1] === 'string' && schemas.length === 3) throw lacksParentheses('Args');
  return (prototype, method, descriptor) => {
    const wrong = schemas.findIndex((schema) => !isSchema(schema));
    if (wrong >= 0) {
      const owner = `@Args on ${prototype.constructor.name}.${String(method)}`;
      throw invalidOption(owner, `argument ${wrong + 1} is not a zod schema. Give one schema for each parameter.`);
    }
    argsAnnotation.decorator(schemas)(prototype, method, descriptor);
  };
}

/** A bean's decorator, as the options that it stands for. */
export function declaredRemotingOptions(
  context: ApplicationContext,
  bean: string,
  type: Class,
): RemotingDestinationOptions {
  return { ...resolveDeclaration(context, bean, remotingAnnotation.of(type.prototype as object)!), bean };
}
