import 'reflect-metadata';
import { container as globalContainer, injectable, type DependencyContainer } from 'tsyringe';
import type { Class } from '../types.js';

type Constructor = new (...args: unknown[]) => object;

const parameterTokens: symbol[] = [];
const injectables = new WeakMap<Class, Constructor>();

/**
 * One context's tsyringe container, which constructs its beans.
 *
 * tsyringe resolves synchronously, while a dependency may have to be awaited. So the arguments are prepared first,
 * and the container finds each under the token of its position.
 */
export class BeanContainer {
  readonly #container: DependencyContainer;
  /** A container holds on to whatever it has built that has `dispose()`. This child can be dropped when it does. */
  #workshop: DependencyContainer | undefined;
  #registered = 0;
  #args: readonly unknown[] = [];

  constructor(parent: BeanContainer | undefined) {
    this.#container = (parent ? parent.#container : globalContainer).createChildContainer();
  }

  construct(type: Class, args: readonly unknown[]): object {
    while (this.#registered < args.length) {
      const position = this.#registered++;
      parameterTokens[position] ??= Symbol(`parameter ${position}`);
      this.#container.register(parameterTokens[position], { useFactory: () => this.#args[position] });
    }
    const workshop = (this.#workshop ??= this.#container.createChildContainer());
    const token = injectableFor(type, args.length);
    // Merely looking for an unregistered token would leave an entry in every ancestor, the global container too.
    if (!workshop.isRegistered(token)) workshop.register(token, { useClass: token });
    this.#args = args;
    try {
      const bean = workshop.resolve(token);
      if ('dispose' in bean) this.#workshop = undefined;
      return bean;
    } finally {
      this.#args = [];
    }
  }
}

// A bound copy carries the tokens, so the class's own metadata stays as it is for other users of tsyringe.
function injectableFor(type: Class, parameterCount: number): Constructor {
  let bound = injectables.get(type);
  if (!bound) {
    bound = (type as Constructor).bind(null);
    Reflect.defineMetadata('design:paramtypes', parameterTokens.slice(0, parameterCount), bound);
    injectable()(bound);
    injectables.set(type, bound);
  }
  return bound;
}
