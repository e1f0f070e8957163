import { AsyncLocalStorage } from 'node:async_hooks';
import type { ApplicationContext } from '../application-context.js';
import { FlexwireError } from '../errors.js';
import type { Creation } from './creations.js';
import type { ScopeInstances } from './scope-instances.js';

/** The request being served: the context of its mount, and where its scoped beans are kept. */
export interface ScopeFrame {
  readonly context: ApplicationContext;
  /** Undefined if the request has no such scope. */
  instances(scope: 'request' | 'session'): ScopeInstances | undefined;
}

/** A second AsyncLocalStorage for this would slow every promise of the process. */
class DuringCreation {
  constructor(
    readonly creation: Creation,
    readonly frame: ScopeFrame | undefined,
  ) {}
}

const frames = new AsyncLocalStorage<ScopeFrame | DuringCreation | undefined>();

export function runInFrame<T>(frame: ScopeFrame, action: () => T): T {
  return frames.run(frame, action);
}

export function currentFrame(): ScopeFrame | undefined {
  const store = frames.getStore();
  return store instanceof DuringCreation ? store.frame : store;
}

export function runInCreation<T>(creation: Creation, frame: ScopeFrame | undefined, action: () => T): T {
  return frames.run(new DuringCreation(creation, frame), action);
}

export function currentCreation(): Creation | undefined {
  const store = frames.getStore();
  return store instanceof DuringCreation ? store.creation : undefined;
}

/** Keeps what `action` starts, timers included, from seeing the current request. */
export function runOutsideFrame<T>(action: () => T): T {
  return frames.getStore() ? frames.run(undefined, action) : action();
}

/**
 * The context of the mount that is serving the current request: a broker's, or that of `contextMiddleware`.
 *
 * @throws {FlexwireError} outside a request.
 */
export function currentContext(): ApplicationContext {
  const frame = currentFrame();
  if (frame) return frame.context;
  throw new FlexwireError(
    'CTX_NO_CURRENT_CONTEXT',
    'No request is being served here, so there is no current context. Mount contextMiddleware(context) before ' +
      'this route, or inject ApplicationContext into the bean.',
  );
}
