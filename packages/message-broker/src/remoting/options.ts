import type { ZodType } from 'zod';
import type { RemotingMessage } from '#codec';
import type { Awaitable } from '#context';
import type { ServiceAdapter } from '../destinations/custom-destination.js';
import type { DestinationOptions } from '../destinations/destination.js';
import { type AccessRule, checkAccessRule } from '../model/access.js';
import type { BeanReference } from '../support/bean-reference.js';
import { type KeysOf, checkChoice, checkKeys, invalidOption } from '../support/option-checks.js';

/** Supplies the object behind a destination, and decides itself how long that lives. */
export interface DestinationFactory {
  /** Asked at each call, after the destination's access rule has passed. */
  lookup(message: RemotingMessage): Awaitable<object>;
}

/** Lets the RemoteObject's `source` choose among beans. Patterns are bean names, with `*` as a wildcard. */
export interface SourceOptions {
  allow: readonly string[];
  exclude?: readonly string[];
  /** The bean for calls that name no source. */
  default?: string;
  /** Bean names by source. Without an entry, `com.acme.UserService` means the bean `userService`. */
  names?: Readonly<Record<string, string>>;
}

/** What the decorators say, for a class that must carry none. Give one of `bean`, `factory` and `sources`. */
export interface RemotingDestinationOptions extends DestinationOptions {
  /** A bean's name or class, a class for the broker to instantiate, or a ready object. */
  bean?: BeanReference<object>;
  factory?: BeanReference<DestinationFactory>;
  sources?: SourceOptions;
  /** One instance for each call, each session, or the application. Defaults to the bean's own scope. */
  scope?: 'request' | 'session' | 'application';
  /** Destinations with the same class, `scope` and `attributeId` share an instance. Defaults to the id. */
  attributeId?: string;
  adapter?: BeanReference<ServiceAdapter>;
  /** The allow-list, in place of the class's `@Include` decorators. */
  includeMethods?: readonly string[];
  /** Hidden as well as those with `@Exclude`. */
  excludeMethods?: readonly string[];
  /** Access rules by method name, with `*` as a wildcard. Every one that matches must pass. */
  methodSecurity?: Readonly<Record<string, AccessRule>>;
  /** Schemas by method name, in place of `@Args`. */
  args?: Readonly<Record<string, readonly ZodType[]>>;
}

const KEYS: KeysOf<RemotingDestinationOptions> = {
  id: 'text',
  channels: 'names',
  security: true,
  bean: 'bean',
  factory: 'bean',
  sources: 'object',
  scope: true,
  attributeId: 'text',
  adapter: 'bean',
  includeMethods: 'names',
  excludeMethods: 'names',
  methodSecurity: 'object',
  args: 'object',
};

const SOURCE_KEYS: KeysOf<SourceOptions> = { allow: 'names', exclude: 'names', default: 'text', names: 'object' };

export const isSchema = (schema: ZodType): boolean => typeof schema?.['~standard']?.validate === 'function';

export function checkRemotingOptions(options: RemotingDestinationOptions): void {
  const owner = `Remoting destination "${options.id}"`;
  checkRestrictions(owner, options);
  if ([options.bean, options.factory, options.sources].filter(Boolean).length !== 1) {
    throw invalidOption(owner, 'give exactly one of bean, factory and sources.');
  }
  if (options.sources) {
    checkKeys(`${owner}, sources`, options.sources, SOURCE_KEYS);
    if (!options.sources.allow?.length) throw invalidOption(owner, 'sources.allow must list the beans to serve.');
  }
}

/** Checks all that a decorator may say as well. */
export function checkRestrictions(owner: string, options: Partial<RemotingDestinationOptions>): void {
  checkKeys(owner, options, KEYS);
  checkChoice(owner, 'scope', options.scope, ['request', 'session', 'application']);
  checkAccessRule(owner, options.security);
  for (const rule of Object.values(options.methodSecurity ?? {})) checkAccessRule(owner, rule ?? null);
  for (const [method, schemas] of Object.entries(options.args ?? {})) {
    if (Array.isArray(schemas) && schemas.every((schema: ZodType) => !schema || isSchema(schema))) continue;
    throw invalidOption(owner, `args.${method} must be a list of zod schemas, one for each parameter.`);
  }
  // Behind a factory or sources, a name that fits no method would go unnoticed.
  const listed = [...(options.includeMethods ?? []), ...(options.excludeMethods ?? [])];
  const joined = [...listed, ...Object.keys(options.methodSecurity ?? {})].find((name) => name.includes(','));
  if (joined) throw invalidOption(owner, `"${joined}" is not one method. Give each as a string of its own.`);
  const pattern = listed.find((name) => name.includes('*'));
  if (pattern) throw invalidOption(owner, `includeMethods and excludeMethods take no pattern such as "${pattern}".`);
}
