import { type AbstractMessage, type AcknowledgeMessage, FlexContext, type ServiceAdapter } from 'flexwire';
import { HTTPMessage } from 'flexwire/codec';
import { AllowList } from './allow-list.js';
import { Connections, loadUndici } from './connections.js';
import { quote, requestFailed } from './faults.js';
import { type ProxyOptions, type Settings, resolveOptions } from './options.js';
import { Relay } from './relay.js';

/**
 * Relays the requests of an HTTPService or WebService with `useProxy="true"` to the URLs that it is given.
 *
 * @throws {FlexwireError} for a wrong option, or when undici is not installed.
 * @example
 * customDestinations: [{ id: 'DefaultHTTP', adapter: proxyAdapter({ dynamicUrls: ['http://example.com/feeds/*'] }) }]
 */
export function proxyAdapter(options: ProxyOptions = {}): ServiceAdapter {
  return new ProxyAdapter(resolveOptions(options));
}

class ProxyAdapter implements ServiceAdapter {
  readonly #undici = loadUndici();
  readonly #allowList: AllowList;
  #connections: Connections | undefined;
  #destinations = 0;

  constructor(private readonly settings: Settings) {
    this.#allowList = new AllowList(settings);
  }

  start(): void {
    this.#destinations++;
  }

  async stop(): Promise<void> {
    if (--this.#destinations > 0) return;
    const connections = this.#connections;
    this.#connections = undefined;
    await connections?.close();
  }

  async invoke(message: AbstractMessage): Promise<AcknowledgeMessage> {
    const { settings } = this;
    const destination = quote(message.destination);
    if (!(message instanceof HTTPMessage)) {
      throw requestFailed(`${destination} is a proxy destination, which only an HTTPService or a WebService can use.`);
    }
    const connections = (this.#connections ??= new Connections(this.#undici, settings));
    const { session, request: browser } = FlexContext;
    const relay = new Relay({ settings, allowList: this.#allowList, connections, session, browser }, message);

    const deadline = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    // undici heeds a signal only once it is connected, so the reply does not wait for it.
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        const fault = requestFailed(`The request through ${destination} timed out after ${settings.timeoutMillis} ms.`);
        reject(fault);
        deadline.abort(fault);
      }, settings.timeoutMillis);
    });
    return Promise.race([relay.run(deadline.signal), late]).finally(() => clearTimeout(timer));
  }
}
