import { isClass, lineage } from '../reflection.js';
import type { BeanKey, Class } from '../types.js';
import { byOrder, type BeanDefinition } from './definition.js';

const NONE: readonly BeanDefinition[] = [];

/** One context's definitions, indexed by every key that they answer to. */
export class Registry {
  readonly own: BeanDefinition[] = [];
  readonly #byKey = new Map<BeanKey, BeanDefinition[]>();
  /** The ancestors' definitions that are overridden from here down. */
  readonly #hidden = new Set<BeanDefinition>();

  constructor(readonly parent: Registry | undefined) {}

  add(definition: BeanDefinition): void {
    definition.position = this.own.push(definition);
    this.#index(definition.name, definition);
    if (definition.type) this.#index(definition.type, definition);
    for (const key of definition.provides) this.#index(key, definition);
  }

  hide(definition: BeanDefinition): void {
    this.#hidden.add(definition);
  }

  hides(definition: BeanDefinition): boolean {
    return this.#hidden.has(definition);
  }

  /** Makes a factory's bean findable by the class that its result turned out to have. */
  learnType(definition: BeanDefinition, type: Class): void {
    definition.type = type;
    this.#index(type, definition);
    for (const key of lineage(type)) {
      const matches = this.#byKey.get(key)!;
      if (matches.length > 1) matches.sort((a, b) => a.position - b.position);
    }
  }

  local(key: BeanKey): readonly BeanDefinition[] {
    return this.#byKey.get(key) ?? NONE;
  }

  /** The accepted matches of the nearest context that has any. */
  nearest(key: BeanKey, accept?: (definition: BeanDefinition) => boolean): readonly BeanDefinition[] {
    const matches = accept ? this.local(key).filter(accept) : this.local(key);
    return matches.length > 0 || !this.parent ? matches : this.parent.nearest(key, accept);
  }

  /** Every visible match, by `order`. */
  all(key: BeanKey): BeanDefinition[] {
    return this.#collect((registry) => registry.local(key)).sort(byOrder);
  }

  visible(): BeanDefinition[] {
    return this.#collect((registry) => registry.own);
  }

  #collect(select: (registry: Registry) => readonly BeanDefinition[]): BeanDefinition[] {
    const inherited = this.parent ? this.parent.#collect(select) : [];
    return inherited.filter((definition) => !this.#hidden.has(definition)).concat(select(this));
  }

  #index(key: BeanKey, definition: BeanDefinition): void {
    for (const each of isClass(key) ? lineage(key) : [key]) {
      const matches = this.#byKey.get(each);
      if (!matches) this.#byKey.set(each, [definition]);
      else if (matches.at(-1) !== definition) matches.push(definition);
    }
  }
}
