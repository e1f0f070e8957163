import { type Class, FlexwireError, markComponent } from '#context';
import { invalidOption, show } from './option-checks.js';

/**
 * What one class decorator has recorded. It is kept by prototype, so a subclass finds it, and so does whatever another
 * decorator has put in the class's place.
 */
export class ClassAnnotation<T> {
  readonly #values = new WeakMap<object, T>();

  /** @param lasting The options that a subclass keeps even if it has this decorator too, unless it gives them anew. */
  constructor(
    readonly name: string,
    private readonly lasting: readonly (keyof T)[] = [],
  ) {}

  decorator(value: T): ClassDecorator {
    if (typeof value === 'function') throw lacksParentheses(this.name);
    if (typeof value !== 'object' || value === null) {
      throw invalidOption(`@${this.name}`, `its options must be an object, but are ${show(value)}.`);
    }
    return (target: object, ...place: unknown[]) => {
      if (typeof target !== 'function' || typeof place[0] === 'string' || typeof place[1] === 'number') {
        const where = String(place[0] ?? 'a parameter');
        throw new FlexwireError('BROKER_MISPLACED_DECORATOR', `@${this.name} is on ${where}. Move it to the class.`);
      }
      const inherited = this.of(Object.getPrototypeOf(target.prototype) as object);
      const kept = this.lasting.filter((key) => value[key] === undefined && inherited?.[key] !== undefined);
      const whole = kept.length
        ? { ...value, ...Object.fromEntries(kept.map((key) => [key, inherited![key]])) }
        : value;
      this.#values.set(target.prototype as object, whole);
      markComponent(target as Class);
    };
  }

  /** The prototype of the nearest class that has the decorator. */
  declarer(prototype: object): object | undefined {
    return prototypeChain(prototype).find((link) => this.#values.has(link));
  }

  of(prototype: object): T | undefined {
    const declarer = this.declarer(prototype);
    return declarer && this.#values.get(declarer);
  }
}

/** What one method decorator has recorded. An override inherits it, so that a subclass cannot undo it by accident. */
export class MethodAnnotation<T> {
  readonly #values = new WeakMap<object, Map<string, T>>();

  constructor(readonly name: string) {}

  decorator(value: T): MethodDecorator {
    return (prototype, method, descriptor) => {
      this.checkTarget(prototype, method, descriptor);
      this.set(prototype, method as string, value);
    };
  }

  checkTarget(prototype: object, method: unknown, descriptor: PropertyDescriptor | undefined): void {
    if (typeof method === 'string' && typeof prototype !== 'function' && typeof descriptor?.value === 'function')
      return;
    throw new FlexwireError(
      'BROKER_MISPLACED_DECORATOR',
      typeof method === 'object'
        ? `@${this.name} was compiled as a standard decorator. Set "experimentalDecorators": true in tsconfig.json.`
        : `@${this.name} is on ${String(method)}, which is not an instance method. Move it to one, or remove it.`,
    );
  }

  set(prototype: object, method: string, value: T): void {
    const values = this.#values.get(prototype) ?? new Map<string, T>();
    this.#values.set(prototype, values.set(method, value));
  }

  own(prototype: object, method: string): T | undefined {
    return this.#values.get(prototype)?.get(method);
  }

  /** By method name; the nearest class wins. */
  all(prototype: object): Map<string, T> {
    return new Map(
      prototypeChain(prototype)
        .reverse()
        .flatMap((link) => [...(this.#values.get(link) ?? [])]),
    );
  }
}

/** Only a type checker would notice this, and a bare `@Exclude` would leave its method callable. */
export function lacksParentheses(name: string): FlexwireError {
  return new FlexwireError('BROKER_MISPLACED_DECORATOR', `@${name} lacks its parentheses. Write @${name}().`);
}

/** The object and all that it inherits from, nearest first. */
export function prototypeChain(object: object): object[] {
  const chain: object[] = [];
  for (let link: object | null = object; link; link = Object.getPrototypeOf(link) as object | null) chain.push(link);
  return chain;
}
