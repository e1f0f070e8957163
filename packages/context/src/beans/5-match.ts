import type { ApplicationContext } from '../application-context.js';
import { describeKey, isBeanKey, type BeanKey } from '../bean-key.js';
import { componentOf } from '../decorators/metadata.js';
import { FlexwireError } from '../errors.js';
import { lookalike } from '../mistakes.js';
import { isClass, toArray } from '../reflection.js';
import type { BeanFactory } from './bean-factory.js';
import type { BeanDefinition } from './definition.js';

export interface Query {
  key: BeanKey;
  qualifier?: string;
  optional?: boolean;
  all?: boolean;
  /** The parameter or property that asks. */
  where?(): string;
}

/**
 * The definitions that answer a query: at most one, unless it asks for all. A bean is not offered itself while
 * there is another match, so it can wrap the bean that it overrides, or collect the others of its kind.
 */
export function select(factory: BeanFactory, query: Query, asker?: BeanDefinition): readonly BeanDefinition[] {
  const { key, qualifier } = query;
  const nearest = factory.registry.nearest(key);
  if (nearest.length === 1 && nearest[0] !== asker && qualifier === undefined && !query.all) return nearest.slice();

  const qualifies = (definition: BeanDefinition): boolean =>
    qualifier === undefined ||
    definition.name === qualifier ||
    toArray(definition.options.qualifiers).includes(qualifier);
  const accept = (definition: BeanDefinition): boolean => definition !== asker && qualifies(definition);

  if (query.all) return factory.registry.all(key).filter(accept);
  let matches = factory.registry.nearest(key, accept);
  if (matches.length === 0 && query.optional) return matches;
  if (matches.length === 0) matches = factory.registry.nearest(key, qualifies);
  if (matches.length === 0) throw missing(factory, query);
  if (matches.length === 1) return matches;

  const primary = matches.filter(({ options }) => options.primary);
  const preferred = primary.length > 0 ? primary : matches.filter(({ type }) => type === key);
  if (preferred.length === 1) return preferred;
  throw ambiguous(query, primary.length > 0 ? primary : matches);
}

export function selectOne(factory: BeanFactory, key: BeanKey): BeanDefinition {
  if (isBeanKey(key)) return select(factory, { key })[0];
  throw new FlexwireError(
    'CTX_UNDEFINED_CLASS',
    `A bean was asked for by ${String(key)}, which is not a class, name or token. Check the import: a circular ` +
      'import leaves a class undefined while the files load.',
  );
}

function describeQuery({ key, qualifier, where }: Query): string {
  const qualified = qualifier === undefined ? '' : ` qualified "${qualifier}"`;
  return `${describeKey(key)}${qualified}${where ? `, which ${where()} asks for` : ''}`;
}

function ambiguous(query: Query, matches: readonly BeanDefinition[]): FlexwireError {
  const names = matches.map(({ name, label }) => (label === `"${name}"` ? label : `"${name}" (${label})`));
  return new FlexwireError(
    'CTX_AMBIGUOUS_BEAN',
    `Context "${matches[0].context.name}" has ${matches.length} beans for ${describeQuery(query)}: ${names.join(', ')}. ` +
      `Mark exactly one as { primary: true }, or ask for one by name, as in @Inject('${matches[0].name}').`,
  );
}

function missing(factory: BeanFactory, query: Query): FlexwireError {
  return new FlexwireError(
    'CTX_NO_SUCH_BEAN',
    `Context "${factory.context.name}" has no bean for ${describeQuery(query)}. ${remedy(factory, query)}`,
  );
}

function remedy({ context, registry, host }: BeanFactory, { key }: Query): string {
  const unqualified = registry.all(key);
  if (unqualified.length > 0) return `Without the qualifier it has ${quoteNames(unqualified)}.`;

  const holder = familyOf(rootOf(context)).find((other) => other.has(key));
  if (holder && familyOf(context).includes(holder)) {
    return (
      `Its descendant "${holder.name}" has one, but a parent never sees a child's beans. Move that bean up to ` +
      `"${context.name}", or move the code that needs it down to "${holder.name}". While "${holder.name}" serves ` +
      'a request, currentContext().get(...) finds it.'
    );
  }
  if (holder) {
    return `Context "${holder.name}" has one, but siblings are isolated. Move that bean to an ancestor of both.`;
  }

  const visible = registry.visible();
  if (typeof key === 'string') {
    const meant = lookalike(
      key,
      visible.map(({ name }) => name),
    );
    if (meant !== undefined) return `Did you mean "${meant}"?`;
    if (key.includes('${')) return 'To inject a property, write @Value in place of @Inject.';
  }
  const general = host
    ? 'List it in the beans, or register it in your tsyringe container: @injectable() alone registers nothing.'
    : 'List it in the beans of this context or an ancestor, or export it from a scanned folder. A bean of a child ' +
      'context is not visible to its parent.';
  if (!isClass(key)) return general;

  const profile = componentOf(key)?.profile;
  if (profile !== undefined) {
    const active = context.profiles.join(', ') || 'none';
    return `It needs the profile ${toArray(profile).join(' or ')}; active profiles: ${active}. ${general}`;
  }
  if (visible.some(({ type }) => type?.name === key.name)) {
    return `It has a bean of another class named ${key.name}. Is that file loaded twice, say from src and from dist?`;
  }
  const untyped = visible.filter((definition) => definition.isFactory && !definition.type);
  if (untyped.length === 0) return general;
  return `${general} If it is the result of ${quoteNames(untyped)}, declare that with { provide: ${key.name} }.`;
}

function rootOf(context: ApplicationContext): ApplicationContext {
  return context.parent ? rootOf(context.parent) : context;
}

/** The context and its descendants, each before its children. */
function familyOf(context: ApplicationContext): ApplicationContext[] {
  return [context, ...context.children.flatMap(familyOf)];
}

function quoteNames(definitions: readonly BeanDefinition[]): string {
  return definitions.map(({ name }) => `"${name}"`).join(', ');
}
