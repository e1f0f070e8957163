import { ownMetadata } from '../decorators/metadata.js';
import { FlexwireError } from '../errors.js';
import { lineage } from '../reflection.js';
import type { BeanDefinition } from './definition.js';
import type { Registry } from './registry.js';

/** Fills the registry: applies the declared overrides, and refuses the duplicates that are left. */
export function register(registry: Registry, definitions: readonly BeanDefinition[]): void {
  const replaced = new Set<BeanDefinition>();
  for (const [position, definition] of definitions.entries()) {
    if (!definition.options.override) continue;
    // Of two overrides of one bean, the later wins.
    const own = definitions.filter((other, index) => !other.options.override || index < position);
    const targets = findTargets(definition, own) ?? findTargets(definition, registry.parent?.visible() ?? []);
    if (!targets) assertMayOverrideNothing(definition);
    for (const target of targets ?? []) {
      takeOver(definition, target);
      registry.hide(target);
      if (target.context === definition.context) [target, ...target.products].forEach((each) => replaced.add(each));
    }
  }

  const byName = new Map<string, BeanDefinition>();
  for (const definition of definitions) {
    if (replaced.has(definition)) continue;
    const namesake = byName.get(definition.name);
    if (namesake) throw duplicateName(namesake, definition);
    byName.set(definition.name, definition);
    for (const inherited of registry.parent?.nearest(definition.name) ?? []) {
      if (!definition.options.override && isSameClass(inherited, definition))
        throw declaredTwice(inherited, definition);
      registry.hide(inherited);
    }
    registry.add(definition);
  }
}

/** The bean of the same name; or else, the beans of a key that it provides or of its nearest superclass. */
function findTargets(override: BeanDefinition, candidates: readonly BeanDefinition[]): BeanDefinition[] | undefined {
  const others = candidates.filter((other) => other !== override);
  const named = others.filter(({ name }) => name === override.name);
  if (named.length > 0) return named;
  if (override.options.name !== undefined && override.provides.length === 0) return undefined;
  for (const key of override.provides) {
    const providers = others.filter(
      ({ type, provides }) => provides.includes(key) || (type && (lineage(type) as unknown[]).includes(key)),
    );
    if (providers.length > 0) return providers;
  }
  for (const ancestor of override.type ? lineage(override.type) : []) {
    const instances = others.filter(({ type }) => type === ancestor);
    if (instances.length > 0) return instances;
  }
  return undefined;
}

/** Whoever asked for the target, by any key, now gets the override. */
function takeOver(override: BeanDefinition, target: BeanDefinition): void {
  const { primary, qualifiers, order } = target.options;
  if (override.options.name === undefined) override.name = target.name;
  override.options = { primary, qualifiers, order, ...override.options, name: override.name };
  override.provides.push(target.name, ...target.provides, ...(target.type ? [target.type] : []));
  if (!override.isFactory) override.type ??= target.type;
}

// A decorator speaks for every context that the class is in, and the first of them has nothing to override.
function assertMayOverrideNothing({ source, label, context }: BeanDefinition): void {
  if (source.kind === 'method' || (source.kind === 'class' && ownMetadata(source.type)?.component?.override)) return;
  throw new FlexwireError(
    'CTX_NOTHING_TO_OVERRIDE',
    `${label} is declared as an override in context "${context.name}", but no bean there or in an ancestor has ` +
      'its name or class. Set "name" to that of the bean to replace, or remove "override".',
  );
}

function isSameClass({ source: a }: BeanDefinition, { source: b }: BeanDefinition): boolean {
  return a.kind === 'class' && b.kind === 'class' && a.type === b.type;
}

function duplicateName(first: BeanDefinition, second: BeanDefinition): FlexwireError {
  return new FlexwireError(
    'CTX_DUPLICATE_NAME',
    `${first.label} and ${second.label} are both named "${first.name}" in context "${first.context.name}". ` +
      "Give one another name, as in @Service('otherName'), or declare it a replacement with override: true.",
  );
}

function declaredTwice(inherited: BeanDefinition, { label, context }: BeanDefinition): FlexwireError {
  return new FlexwireError(
    'CTX_DUPLICATE_BEAN',
    `${label} is a bean of both context "${inherited.context.name}" and its descendant "${context.name}", so it ` +
      `would exist twice. Remove it from the beans or the scan of "${context.name}", which sees it anyway. ` +
      `If you want a second one, list { useClass: ${label}, override: true } there.`,
  );
}
