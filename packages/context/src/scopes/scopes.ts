import { types } from 'node:util';
import type { ScopeName } from '../application-context.js';
import { FlexwireError } from '../errors.js';
import { currentFrame } from './frame.js';
import { ScopeInstances } from './scope-instances.js';

/** Returns the id of the scope's current instance, such as a tenant or a job, or undefined outside one. */
export type CustomScope = () => string | undefined;

const BUILT_IN = ['singleton', 'prototype', 'request', 'session'];

/** Finds where the beans of one context are kept, for each scope. */
export class Scopes {
  readonly singletons = new ScopeInstances();
  readonly #custom: ReadonlyMap<string, CustomScope>;
  readonly #open = new Map<string, Map<string, ScopeInstances>>();

  constructor(parent: Scopes | undefined, custom: Readonly<Record<string, CustomScope>> = {}) {
    for (const [name, scope] of Object.entries(custom)) {
      if (!BUILT_IN.includes(name) && typeof scope === 'function' && !types.isAsyncFunction(scope)) continue;
      throw new FlexwireError(
        'CTX_INVALID_OPTION',
        `The custom scope "${name}" must be a function that returns the current id at once, under a name other than ${BUILT_IN.join(', ')}.`,
      );
    }
    this.#custom = new Map([...(parent ? parent.#custom : []), ...Object.entries(custom)]);
  }

  assertKnown(scope: ScopeName, user: string): void {
    if (BUILT_IN.includes(scope) || this.#custom.has(scope)) return;
    throw new FlexwireError(
      'CTX_UNKNOWN_SCOPE',
      `${user} names the scope "${scope}", which is not one of ${[...BUILT_IN, ...this.#custom.keys()].join(', ')}. ` +
        'Correct it, or declare it with createContext({ scopes }).',
    );
  }

  /** Undefined if the scope is not active for the calling code. */
  current(scope: ScopeName): ScopeInstances | undefined {
    if (scope === 'singleton') return this.singletons;
    if (scope === 'request' || scope === 'session') {
      const instances = currentFrame()?.instances(scope as 'request' | 'session');
      return instances?.ended ? undefined : instances;
    }
    const id = this.#custom.get(scope)?.();
    if (id == null) return undefined;
    const byId = this.#open.get(scope) ?? new Map<string, ScopeInstances>();
    if (!byId.has(id)) this.#open.set(scope, byId.set(id, new ScopeInstances()));
    return byId.get(id);
  }

  async destroyCustom(scope: string, id: string): Promise<void> {
    const byId = this.#open.get(scope);
    const instances = byId?.get(id);
    await instances?.destroy();
    if (byId?.get(id) === instances) byId?.delete(id);
  }

  async destroyAll(): Promise<void> {
    await this.#destroyEveryCustom();
    await this.singletons.destroy();
    // A singleton's @PreDestroy may have opened one again.
    await this.#destroyEveryCustom();
  }

  async #destroyEveryCustom(): Promise<void> {
    for (const [scope, byId] of this.#open) {
      for (const id of byId.keys()) await this.destroyCustom(scope, id);
    }
  }
}

export function inactiveScopeError(scope: ScopeName, label: string): FlexwireError {
  const explain = (reason: string): FlexwireError =>
    new FlexwireError('CTX_SCOPE_INACTIVE', `${label} has ${scope} scope, but ${reason}`);
  if (scope !== 'request' && scope !== 'session') return explain("that scope's function returned no id here.");
  const frame = currentFrame();
  if (!frame) {
    return explain(
      'no request is being served here. Use it from a remoting call or behind contextMiddleware(context), and not ' +
        "from a singleton's constructor, @PostConstruct or timer.",
    );
  }
  if (frame.instances(scope as 'request' | 'session')) {
    return explain(`the ${scope} has ended. Copy what you need from the bean before that.`);
  }
  return explain(`this request has no ${scope}. On an ordinary route, mount express-session before the route.`);
}
