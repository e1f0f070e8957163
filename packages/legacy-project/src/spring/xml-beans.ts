// One `<beans>` element.
import { listed } from '../files/text.js';
import { type Tag, childrenOf } from '../files/xml.js';
import { type Place, placeOf } from '../model/findings.js';
import { type Definition, type Value, camelCase } from './definitions.js';
import { readFlexElement } from './flex-namespace.js';
import type { Registry } from './registry.js';

export interface XmlContext {
  readonly registry: Registry;
  importFile(location: string, at: Place): void;
}

interface Defaults {
  readonly profile?: string;
  readonly lazy?: string;
}

const isFlex = ({ space }: Tag): boolean => space === 'flex';
/** A file with a DTD has no namespace. */
const isBeans = ({ space }: Tag): boolean => space === 'beans' || space === '';

export function readBeans(beans: Tag, context: XmlContext, outer: Defaults = {}): void {
  const { registry } = context;
  const profile = beans.attributes.get('profile') ?? outer.profile;
  const defaults = { profile, lazy: beans.attributes.get('default-lazy-init') ?? outer.lazy };
  for (const tag of beans.children) {
    const attribute = (name: string): string => tag.attributes.get(name) ?? '';
    if (isFlex(tag)) readFlexElement(tag, registry, profile);
    else if (!isBeans(tag)) readOther(tag, registry, defaults);
    else if (tag.name === 'beans') readBeans(tag, context, defaults);
    else if (tag.name === 'import') context.importFile(attribute('resource'), tag);
    else if (tag.name === 'alias') registry.alias(attribute('alias'), attribute('name'));
    else if (tag.name === 'bean') readBean(tag, registry, defaults, false);
    else if (tag.name !== 'description')
      registry.findings.add(tag, 'unknown', `<${tag.name}> is not an element of <beans>.`);
  }
}

/** Such as `<jee:jndi-lookup>` or `<amq:topic>`: whatever has an id may be referred to. */
function readOther(tag: Tag, registry: Registry, { profile }: Defaults): void {
  registry.otherTags.push(tag);
  if (profile) registry.tagsInProfiles.add(tag);
  const id = tag.attributes.get('id');
  if (!id) return;
  const attributes = [...tag.attributes].map(([name, value]): [string, Value] => [camelCase(name), [value]]);
  const className = [
    'service-interface',
    'business-interface',
    'proxy-interface',
    'serviceClass',
    'interface',
    'expected-type',
  ]
    .map((name) => tag.attributes.get(name))
    .find(Boolean);
  const properties = new Map(attributes);
  registry.add({
    ...placeOf(tag),
    names: [id],
    declaredIn: 'spring-xml',
    className,
    properties,
    settings: new Map(),
    tag,
    profile,
  });
}

function readBean(tag: Tag, registry: Registry, defaults: Defaults, inner: boolean): Definition {
  const { attributes } = tag;
  const valueOf = (holder: Tag): Value => readValue(holder, registry, defaults);
  const shorthand = [...attributes].flatMap(([key, value]): [string, Value][] => {
    const [, name, isRef] = /^[pc]:_?(.*?)(-ref)?$/.exec(key) ?? [];
    return name ? [[camelCase(name), [isRef ? { ref: value } : value]]] : [];
  });
  const given = (name: string): [string, Value][] =>
    childrenOf(tag, name).map((it, index) => [
      it.attributes.get('name') ?? it.attributes.get('index') ?? String(index),
      valueOf(it),
    ]);
  const settings = new Map(attributes);
  if (defaults.lazy && !/^(true|false)$/.test(attributes.get('lazy-init') ?? ''))
    settings.set('lazy-init', defaults.lazy);
  const className = attributes.get('class');
  const written = [...listed(attributes.get('id')), ...listed(attributes.get('name'))];
  const names = written.length || inner || !className ? written : registry.generatedNames(className);
  const properties = new Map([...shorthand, ...given('constructor-arg'), ...given('property')]);
  const definition = {
    ...placeOf(tag),
    names,
    declaredIn: 'spring-xml',
    className,
    properties,
    settings,
    tag,
    profile: defaults.profile,
  } as const;
  registry.add(definition, { inner });
  for (const child of tag.children.filter(isFlex)) readFlexElement(child, registry, defaults.profile, definition);
  return definition;
}

/** Of a `<property>`, an `<entry>` or a collection. */
function readValue(holder: Tag, registry: Registry, defaults: Defaults): Value {
  const attribute = (name: string): string[] => (holder.attributes.has(name) ? [holder.attributes.get(name)!] : []);
  const refs = (...names: string[]): Value => names.flatMap(attribute).map((ref) => ({ ref }));
  const inside = holder.children.flatMap((child): Value => {
    if (child.name === 'bean') return [readBean(child, registry, defaults, true)];
    if (child.name === 'description') return [];
    if (child.space === 'security') registry.otherTags.push(child);
    return readValue(child, registry, defaults);
  });
  if (holder.name === 'ref' || holder.name === 'idref') return refs('bean', 'local', 'parent');
  const text = holder.name === 'value' || holder.name === 'prop' ? [holder.text] : [];
  return [...attribute('key'), ...attribute('value'), ...refs('ref', 'value-ref'), ...text, ...inside];
}
