import type { ApplicationContext, BeanDescription, Class } from 'flexwire';
import type { ServicesConfig } from '../model.js';
import { simpleName } from '../support.js';
import type { XmlBrokerOptions } from './options.js';

export interface FoundBean {
  readonly reference: string | Class<object> | object;
  /** Unless it is a class or an object that the context does not know. */
  readonly description: BeanDescription | undefined;
}

/** Finds the beans that take the place of Java classes. */
export class Beans {
  readonly #described: BeanDescription[];
  readonly #mapped: Map<string, FoundBean['reference']>;
  readonly #sources: string[];

  constructor(context: ApplicationContext, config: ServicesConfig, mapped: XmlBrokerOptions['beans'] = {}) {
    this.#described = context.describeBeans();
    this.#mapped = new Map(Object.entries(mapped));
    this.#sources = [...new Set(config.destinations.flatMap(({ remoting }) => remoting?.source ?? []))];
  }

  find(name: string): FoundBean | undefined {
    const reference = this.#mapped.get(name);
    if (reference) return { reference, description: this.describe(reference) };
    const description = this.describe(name) ?? (this.namesake(name) ? undefined : this.#byClassName(simpleName(name)));
    return description && { reference: description.name, description };
  }

  describe(reference: FoundBean['reference'] | undefined): BeanDescription | undefined {
    if (reference === undefined) return undefined;
    return this.#described.findLast(({ name, type }) => name === reference || type === reference);
  }

  /** Another source that would find the same bean by its class name, and might open it to other users. */
  namesake(name: string): string | undefined {
    const isAlike = (other: string): boolean => other.includes('.') && simpleName(other) === simpleName(name);
    return this.#sources.find((other) => other !== name && isAlike(other) && !this.#mapped.has(other));
  }

  #byClassName(className: string): BeanDescription | undefined {
    const ofClass = this.#described.filter(({ type }) => type?.name === className);
    const beanName = className.charAt(0).toLowerCase() + className.slice(1);
    return this.describe(beanName) ?? (ofClass.length === 1 ? ofClass[0] : undefined);
  }
}
