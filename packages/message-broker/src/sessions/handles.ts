// Sessions and clients as applications hold them. A handle may be kept, and still works after its call has returned.
import type { Awaitable } from '#context';
import { type Call, currentCall } from '../calls/call.js';
import type { Runtime } from '../runtime.js';
import { attributeOf, changeAttribute, putAttribute } from '../store/attributes.js';
import type { AttributeOwner, ClientRecord, SessionRecord } from '../store/store.js';
import { attributesKey, chargeAttributes } from './attribute-costs.js';
import type { Sessions } from './sessions.js';

/** Named values. With a shared store they must be encodable in AMF, and are saved only by `setAttribute`. */
export interface Attributes {
  getAttribute(name: string): unknown;
  setAttribute(name: string, value: unknown): void;
  removeAttribute(name: string): void;
}

/** One running application. Its id is the DSId. */
export interface FlexClient extends Attributes {
  readonly id: string;
}

/** What the applications in one browser share. Its id stays the same at login, and is not the cookie. */
export interface FlexSession extends Attributes {
  readonly id: string;
  /** Ends the session, with its login, beans and subscriptions: once the current call returns, or outside a call now. */
  invalidate(): void;
}

type Update = (name: string, change: (current: unknown) => unknown) => Promise<unknown>;

const updaters = new WeakMap<Attributes, Update>();

/**
 * Replaces an attribute with what `change` makes of its latest value, so that parallel calls lose nothing, on whichever
 * nodes they run. `change` may be run more than once, so it must only compute. Resolves with the new value.
 *
 * @example
 * await updateAttribute<number>(FlexContext.session!, 'visits', (visits = 0) => visits + 1);
 */
export async function updateAttribute<T>(
  holder: FlexSession | FlexClient,
  name: string,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  const update = updaters.get(holder);
  if (update) return (await update(name, change as (current: unknown) => unknown)) as T | undefined;
  // A stand-in, as in an application's own tests.
  const value = change(holder.getAttribute(name) as T | undefined);
  holder.setAttribute(name, value);
  return value;
}

/** Makes the handles of one broker. */
export class Handles {
  constructor(
    private readonly runtime: Runtime,
    private readonly sessions: Sessions,
  ) {}

  client({ id, sessionId, attributes }: ClientRecord): FlexClient {
    return this.#handle({ kind: 'client', id }, sessionId, attributes);
  }

  session({ id, attributes }: SessionRecord): FlexSession {
    return Object.assign(this.#handle({ kind: 'session', id }, id, attributes), {
      invalidate: () => this.#invalidate(id),
    });
  }

  #handle(owner: AttributeOwner, sessionId: string, attributes: Record<string, unknown>): Attributes & { id: string } {
    const store = this.runtime.store.sessions;
    const charged = (name: string, value: unknown): unknown => {
      const key = attributesKey(owner.id, owner.kind);
      const next = (): object => ({ ...attributes, [name]: value });
      if (value !== undefined) chargeAttributes(this.runtime, sessionId, key, next);
      return value;
    };
    const setAttribute = (name: string, value: unknown): void => {
      putAttribute(attributes, name, charged(name, value));
      this.#beforeReply(`save the attribute ${JSON.stringify(name)} of the ${owner.kind} ${owner.id}`, () =>
        changeAttribute(store, owner, name, () => attributeOf(attributes, name)),
      );
    };
    const handle = {
      id: owner.id,
      getAttribute: (name: string) => attributeOf(attributes, name),
      setAttribute,
      removeAttribute: (name: string) => setAttribute(name, undefined),
    };
    updaters.set(handle, async (name, change) => {
      const value = await changeAttribute(store, owner, name, (current) => charged(name, change(current)));
      // A store in memory has changed this very object, and a parallel call may have done so again since.
      if (this.runtime.store.shared) putAttribute(attributes, name, value);
      return value;
    });
    return handle;
  }

  #invalidate(id: string): void {
    const call = runningCall();
    if (call?.exchange.session?.id === id) call.aftermath.invalidatedSession = true;
    else this.#beforeReply(`end the session ${id}`, () => this.sessions.end(id));
  }

  /** The call that is running does the work when it ends, and fails if that fails. Without one it is done now. */
  #beforeReply(task: string, work: () => Awaitable<unknown>): void {
    const call = runningCall();
    if (call) (call.aftermath.chores ??= new Map()).set(task, work);
    else void this.runtime.logFailure(`Could not ${task}`, work);
  }
}

function runningCall(): Call | undefined {
  const call = currentCall();
  return call?.ended ? undefined : call;
}
