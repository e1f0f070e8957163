import { type Class, FlexwireError, markComponent } from '#context';

/** What one class decorator has recorded. A subclass does not inherit it. */
export class ClassAnnotation<T> {
  readonly #values = new WeakMap<object, T>();

  constructor(readonly name: string) {}

  decorator(value: T): ClassDecorator {
    if (typeof value === 'function') throw lacksParentheses(this.name);
    return (target) => {
      this.#values.set(target, value);
      markComponent(target as unknown as Class<object>);
    };
  }

  of(type: object | undefined): T | undefined {
    return type && this.#values.get(type);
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
