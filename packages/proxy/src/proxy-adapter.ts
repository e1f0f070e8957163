import { type AbstractMessage, type AcknowledgeMessage, FlexContext, type ServiceAdapter } from 'flexwire';
import { HTTPMessage } from 'flexwire/codec';
import { AllowList } from './allow-list.js';
import { Connections } from './connections.js';
import { type Deadline, deadline } from './deadline.js';
import { quote, requestFailed } from './faults.js';
import { type ProxyOptions, type Settings, resolveOptions } from './options.js';
import { Relay } from './relay.js';

/**
 * Relays the requests of an HTTPService or WebService with `useProxy="true"` to the URLs that it is given.
 *
 * @throws {FlexwireError} for a wrong option.
 * @example
 * customDestinations: [{ id: 'DefaultHTTP', adapter: proxyAdapter({ dynamicUrls: ['http://example.com/feeds/*'] }) }]
 */
export function proxyAdapter(options: ProxyOptions = {}): ServiceAdapter {
  return new ProxyAdapter(resolveOptions(options));
}

class ProxyAdapter implements ServiceAdapter {
  readonly #allowList: AllowList;
  readonly #underWay = new Set<Deadline>();
  #connections: Connections | undefined;
  #destinations = 0;

  constructor(private readonly settings: Settings) {
    this.#allowList = new AllowList(settings);
  }

  start(): void {
    this.#destinations++;
  }

  stop(): void {
    if (--this.#destinations > 0) return;
    for (const { abort } of this.#underWay) abort(requestFailed('The request was given up, since the server stops.'));
    this.#connections?.close();
    this.#connections = undefined;
  }

  async invoke(message: AbstractMessage): Promise<AcknowledgeMessage> {
    const { settings } = this;
    const destination = quote(message.destination);
    if (!(message instanceof HTTPMessage)) {
      throw requestFailed(`${destination} is a proxy destination, which only an HTTPService or a WebService can use.`);
    }
    const connections = (this.#connections ??= new Connections(settings));
    const { session, request: browser, allowance } = FlexContext;
    const relay = new Relay(
      { settings, allowList: this.#allowList, connections, session, browser, allowance },
      message,
    );

    const limit = deadline(settings.timeoutMillis, () =>
      requestFailed(`The request through ${destination} timed out after ${settings.timeoutMillis} ms.`),
    );
    this.#underWay.add(limit);
    try {
      return await relay.run(limit.signal);
    } finally {
      limit.cancel();
      this.#underWay.delete(limit);
    }
  }
}
