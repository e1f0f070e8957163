import type { EventEmitter } from 'node:events';
import { AsyncMessage } from '#codec';
import { currentCall } from '../calls/call.js';
import { type KeysOf, checkKeys, invalidOption } from '../support/option-checks.js';
import type { MessageDestinationHandle, MessagingAdapter } from './messaging-adapter.js';

/** An RxJS observable, or anything else that is subscribed to in that way. */
interface Subscribable {
  subscribe(observer: { next(item: unknown): void; error(error: unknown): void }): { unsubscribe(): void };
}

export interface IntegrationOptions {
  /** Each item goes to the subscribers: an `AsyncMessage` as it is, anything else as a body. */
  source?: AsyncIterable<unknown> | Subscribable | EventEmitter;
  /** Takes what is published, in place of the subscribers. An emitter must be a plain one, not a Node stream. */
  sink?: ((item: never, message: AsyncMessage) => unknown) | { next(item: never): void } | EventEmitter;
  /** The event of an emitter. `message` by default. */
  event?: string;
  /** Whether the sink gets the body (the default) or the whole message. */
  extractPayload?: boolean;
  /** When the sink feeds the source at once, as a Subject does, the sender does not get its own message. True. */
  filterSender?: boolean;
}

const KEYS: KeysOf<IntegrationOptions> = {
  source: true,
  sink: true,
  event: true,
  extractPayload: 'flag',
  filterSender: 'flag',
};

/**
 * Bridges one message destination to the application's own streams, in either direction or both.
 * Without a sink, clients cannot publish.
 */
export function integrationAdapter(options: IntegrationOptions): MessagingAdapter {
  checkKeys('integrationAdapter', options, KEYS);
  const { source, sink, event = 'message', extractPayload = true, filterSender = true } = options;
  if (!source && !sink) throw invalidOption('integrationAdapter', 'give a source, a sink or both.');
  let stopReading: (() => void) | undefined;
  /** What the sink is being handed at this very moment. */
  let passing:
    { item: unknown; message: AsyncMessage; sender: string | undefined; echoes: Promise<void>[] } | undefined;

  const publish = (item: unknown, destination: MessageDestinationHandle): Promise<void> => {
    const echo = passing && Object.is(passing.item, item) ? passing : undefined;
    const message =
      echo?.message ?? (item instanceof AsyncMessage ? item : Object.assign(new AsyncMessage(), { body: item }));
    const audience = filterSender && echo?.sender !== undefined ? { exceptClientId: echo.sender } : undefined;
    const pushed = destination
      .push(message, { audience })
      .catch((err: unknown) =>
        destination.logger.error({ err, destination: destination.id }, 'Could not publish an item'),
      );
    echo?.echoes.push(pushed);
    return pushed;
  };

  return {
    start(destination) {
      const failed = (err: unknown): void =>
        destination.logger.error({ err, destination: destination.id }, 'The source failed');
      stopReading = source && read(source, event, (item) => publish(item, destination), failed);
    },
    stop: () => stopReading?.(),
    allowSend: () => sink !== undefined,
    async invoke(message, destination) {
      if (!sink) return destination.push(message);
      const item = (extractPayload ? message.body : message) as never;
      // What a bean sends during a client's call is not that client's own message.
      const call = currentCall();
      const sender = call?.message.messageId === message.messageId ? call.client?.id : undefined;
      const [outer, echoes] = [passing, [] as Promise<void>[]];
      passing = { item, message, sender, echoes };
      let handed: unknown;
      try {
        handed =
          typeof sink === 'function'
            ? sink(item, message)
            : 'next' in sink
              ? sink.next(item)
              : sink.emit(event, item, message);
      } finally {
        passing = outer;
      }
      await Promise.all([handed, ...echoes]);
    },
  };
}

/** Returns the way to stop. */
function read(
  source: NonNullable<IntegrationOptions['source']>,
  event: string,
  next: (item: unknown) => Promise<void>,
  failed: (error: unknown) => void,
): () => void {
  if ('subscribe' in source) {
    const subscription = source.subscribe({ next, error: failed });
    return () => subscription.unsubscribe();
  }
  if (!(Symbol.asyncIterator in source)) {
    source.on(event, next);
    return () => source.off(event, next);
  }
  const iterator = source[Symbol.asyncIterator]();
  let stopped = false;
  const pull = async (): Promise<void> => {
    for (let count = 1, step = await iterator.next(); !step.done && !stopped; count++, step = await iterator.next()) {
      await next(step.value);
      // A source that is always ready would otherwise keep the event loop from writing anything.
      if (count % 100 === 0) await new Promise(setImmediate);
    }
  };
  pull().catch((error: unknown) => stopped || failed(error));
  return () => {
    stopped = true;
    // Not awaited: a generator ends only once it reaches its next yield.
    Promise.resolve(iterator.return?.()).catch(failed);
  };
}
