import { type AbstractMessage, setOwn } from '#codec';
import { currentFrame } from '#context';
import { currentUser, hostRequestOf, runAs } from '../authorization/current-user.js';
import { type CallHost, currentCall } from '../calls/call.js';
import type { Principal } from '../model/access.js';
import type { MessageBroker } from './broker.js';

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
  /** Ends the session, with its login, beans and subscriptions, once the current call returns. */
  invalidate(): void;
}

/** Who and what is being served, across any number of awaits. Outside a call every member is undefined. */
export interface FlexContextOf<Request, Response> {
  readonly client: FlexClient | undefined;
  readonly session: FlexSession | undefined;
  /** Also known on an ordinary route behind `contextMiddleware`. */
  readonly user: Principal | undefined;
  readonly message: AbstractMessage | undefined;
  readonly channelId: string | undefined;
  readonly broker: MessageBroker | undefined;
  readonly request: Request | undefined;
  readonly response: Response | undefined;
  /** Runs `work` as that user, so that a job or a start-up method can call `@Secured` methods. */
  runAs<T>(user: Principal, work: () => T): T;
}

const brokers = new WeakMap<CallHost, MessageBroker>();

/** Makes `FlexContext.broker` answer with this broker during the host's calls. */
export function exposeBroker(host: CallHost, broker: MessageBroker): void {
  brokers.set(host, broker);
}

function attributesOf({ attributes }: { attributes: Record<string, unknown> }, changed: () => void): Attributes {
  return {
    getAttribute: (name) => (Object.hasOwn(attributes, name) ? attributes[name] : undefined),
    setAttribute(name, value) {
      setOwn(attributes, name, value);
      changed();
    },
    removeAttribute(name) {
      delete attributes[name];
      changed();
    },
  };
}

export const flexContext: FlexContextOf<object, object> = {
  get client() {
    const call = currentCall();
    if (!call?.client) return undefined;
    return { id: call.client.id, ...attributesOf(call.client, () => (call.aftermath.changedClient = true)) };
  },
  get session() {
    const call = currentCall();
    const session = call?.exchange.session;
    if (!session) return undefined;
    return {
      id: session.id,
      invalidate: () => void (call.aftermath.invalidatedSession = true),
      ...attributesOf(session, () => (call.aftermath.changedSession = true)),
    };
  },
  get user() {
    return currentUser();
  },
  get message() {
    return currentCall()?.message;
  },
  get channelId() {
    return currentCall()?.channel.id;
  },
  get broker() {
    const call = currentCall();
    return call && brokers.get(call.host);
  },
  get request() {
    return hostRequestOf(currentFrame())?.request;
  },
  get response() {
    return hostRequestOf(currentFrame())?.response;
  },
  runAs,
};
