// Every bean of the application's contexts, and the answers that need all of them.
import { listed } from '../files/text.js';
import type { Tag } from '../files/xml.js';
import { type Types, typeNamed } from '../java/types.js';
import { type Findings, type Place, placeOf } from '../model/findings.js';
import type { Bean } from '../model/project.js';
import type { Definition, Value } from './definitions.js';

const MAX_HOPS = 20;
const MAX_EXPANSIONS = 100;
const MAX_TEXT_LENGTH = 100_000;
const PLACEHOLDER = /\$\{([^${}]*)\}/;
/** The property by which a factory bean names the class or the bean that it stands for. */
const STANDS_FOR_CLASS = ['serviceInterface', 'businessInterface', 'proxyInterface', 'mapperInterface', 'expectedType'];
const STANDS_FOR_BEAN = ['target', 'targetName', 'targetBeanName', 'targetSource'];

export class Registry {
  /** In the order of their definition, inner beans too. */
  readonly #all = new Set<Definition>();
  readonly #byName = new Map<string, Definition>();
  readonly #aliases = new Map<string, string>();
  readonly #unnamed = new Map<string, number>();
  /** The values of placeholders. */
  readonly properties = new Map<string, string>();
  /** The elements of other namespaces than `beans` and `flex`. */
  readonly otherTags: Tag[] = [];
  /** Those of them that counted only while some profile was active. */
  readonly tagsInProfiles = new Set<Tag>();
  /** Every file of Spring's that was read. */
  readonly files = new Set<string>();
  /** False if some of the configuration was not found or not understood, so that absence proves nothing. */
  isWhole = true;

  constructor(
    readonly types: Types,
    readonly findings: Findings,
    private readonly tokens: ReadonlyMap<string, string>,
  ) {}

  get definitions(): Definition[] {
    return [...this.#all];
  }

  /** A later bean replaces an earlier one of its name. */
  add(definition: Definition, { inner = false } = {}): Definition {
    const [name, ...aliases] = inner ? [] : definition.names;
    this.#all.add(definition);
    if (name === undefined) return definition;
    const earlier = this.#byName.get(name);
    if (earlier) this.#all.delete(earlier);
    this.#byName.set(name, definition);
    for (const alias of aliases) this.alias(alias, name);
    return definition;
  }

  /** For a bean without an id. The first of a class also answers to the class's name. */
  generatedNames(className: string): string[] {
    const number = this.#unnamed.get(className) ?? 0;
    this.#unnamed.set(className, number + 1);
    return number ? [`${className}#${number}`] : [`${className}#0`, className];
  }

  alias(alias: string, name: string): void {
    this.#aliases.set(alias, name);
  }

  named(name: string | undefined): Definition | undefined {
    for (let hops = 0; name !== undefined && hops < MAX_HOPS; hops++) {
      const found = this.#byName.get(name);
      if (found) return found;
      name = this.#aliases.get(name);
    }
    return undefined;
  }

  /** Those that are of a class, or of a subclass of it. */
  instancesOf(className: string | RegExp): Definition[] {
    return this.definitions.filter((it) => it.settings.get('abstract') !== 'true' && this.isA(it, className));
  }

  isA(definition: Definition, className: string | RegExp): boolean {
    const written = this.#writtenClass(definition);
    return written !== undefined && this.types.isA(written, className);
  }

  /** Fills in `${placeholders}`. One without a value stays, and is a finding unless `at` is undefined. */
  expand(written: string, at: Place | undefined): string {
    let text = written;
    for (let left = MAX_EXPANSIONS, found; left > 0 && (found = PLACEHOLDER.exec(text)); left--) {
      const [name, ...fallback] = found[1].split(':');
      const value =
        this.tokens.get(name) ?? this.properties.get(name) ?? (fallback.length ? fallback.join(':') : undefined);
      if (value === undefined || text.length + value.length > MAX_TEXT_LENGTH) break;
      text = text.slice(0, found.index) + value + text.slice(found.index + found[0].length);
    }
    const open = PLACEHOLDER.exec(text);
    if (open && at) {
      this.findings.add(
        at,
        'invalid',
        `The placeholder ${open[0]} has no value. Give it one with --token ${open[1]}=VALUE.`,
      );
    }
    return text;
  }

  /** Its own, or else its parent's. */
  value(definition: Definition, property: string): Value | undefined {
    return this.#lineage(definition)
      .map(({ properties }) => properties.get(property))
      .find(Boolean);
  }

  setting(definition: Definition, name: string): string | undefined {
    return this.#lineage(definition)
      .map(({ settings }) => settings.get(name))
      .find(Boolean);
  }

  texts(definition: Definition, property: string): string[] {
    const value = this.value(definition, property) ?? [];
    return value.flatMap((item) => (typeof item === 'string' ? this.expand(item, definition) : []));
  }

  text(definition: Definition, property: string): string | undefined {
    return this.texts(definition, property).at(0) || undefined;
  }

  list(definition: Definition, property: string): string[] {
    return this.texts(definition, property).flatMap((text) => listed(text));
  }

  /** The name by which a property refers to a bean. A text is such a name too, where Spring Flex takes one. */
  reference(definition: Definition, property: string): string | undefined {
    const item = this.value(definition, property)?.at(0);
    if (item === undefined) return undefined;
    return typeof item !== 'string' && 'names' in item
      ? item.names.at(0)
      : this.expand(typeof item === 'string' ? item : item.ref, definition);
  }

  bean(definition: Definition, property: string): Definition | undefined {
    const item = this.value(definition, property)?.at(0);
    return typeof item === 'object' && 'names' in item ? item : this.named(this.reference(definition, property));
  }

  describe(definition: Definition): Bean {
    const isPrototype = this.setting(definition, 'singleton') === 'false';
    return {
      name: definition.names.at(0),
      class: this.classOf(definition),
      scope: this.setting(definition, 'scope') ?? (isPrototype ? 'prototype' : 'singleton'),
      ...placeOf(definition),
    };
  }

  /** The class of the object that the bean gives, behind any factory or proxy. */
  classOf(definition: Definition | undefined, hops = 0): string | undefined {
    if (!definition || hops > MAX_HOPS) return undefined;
    const written = this.#writtenClass(definition);
    const method = this.setting(definition, 'factory-method');
    if (method) {
      const factory = this.setting(definition, 'factory-bean');
      return this.#resultOf(factory ? this.classOf(this.named(factory), hops + 1) : written, method);
    }
    if (!written || !this.types.isA(written, /(FactoryBean|TargetSource)$/)) return written;
    if (this.types.classPath.get(written)) return this.#resultOf(written, 'getObject') ?? written;
    const target = STANDS_FOR_BEAN.map((property) => this.bean(definition, property)).find(Boolean);
    const named = [...STANDS_FOR_CLASS, 'proxyInterfaces'].flatMap((property) => this.list(definition, property));
    return this.classOf(target, hops + 1) ?? named.at(0) ?? written;
  }

  /** The bean that a proxy stands for, and so on inwards, after the bean itself. */
  layersOf(definition: Definition): Definition[] {
    const layers = [definition];
    while (layers.length < MAX_HOPS && this.isA(layers.at(-1)!, /ProxyFactoryBean$/)) {
      const target = STANDS_FOR_BEAN.map((property) => this.bean(layers.at(-1)!, property)).find(Boolean);
      if (!target) break;
      layers.push(target);
    }
    return layers;
  }

  #writtenClass(definition: Definition): string | undefined {
    const name = this.#lineage(definition).find(({ className }) => className)?.className;
    return name && this.types.binaryName(this.expand(name, undefined));
  }

  #resultOf(owner: string | undefined, name: string): string | undefined {
    const methods = owner ? this.types.ancestors(typeNamed(owner)) : [];
    for (const { declared, variables } of methods) {
      const method = declared?.methods.find((it) => it.name === name);
      if (!method) continue;
      const result = this.types.resolve(method.body?.().creates ?? method.returns, variables).name;
      return result === 'java.lang.Object' ? undefined : result;
    }
    return undefined;
  }

  #lineage(definition: Definition): Definition[] {
    const lineage = [definition];
    for (let parent; lineage.length < MAX_HOPS && (parent = this.named(lineage.at(-1)!.settings.get('parent')));) {
      lineage.push(parent);
    }
    return lineage;
  }
}
