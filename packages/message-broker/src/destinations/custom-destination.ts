import { type AbstractMessage, AcknowledgeMessage, CommandMessage } from '#codec';
import type { Awaitable } from '#context';
import type { Call } from '../calls/call.js';
import { checkAccess, checkAccessRule, rulesOf } from '../model/access.js';
import { acknowledge } from '../model/messages.js';
import type { Runtime } from '../runtime.js';
import { type BeanReference, describeReference, referenceSupplier } from '../support/bean-reference.js';
import { type KeysOf, checkKeys } from '../support/option-checks.js';
import { type Destination, type DestinationAccess, type DestinationOptions, wrongMessage } from './destination.js';

export interface Invocation {
  readonly destination: string;
  /** On a remoting destination, calls its bean as if there were no adapter. */
  proceed(message?: AbstractMessage): Promise<unknown>;
}

/** Takes over the last step of a call, after the destination's own access rule has passed. */
export interface ServiceAdapter {
  /** Returns the result, or an `AcknowledgeMessage` to have a say in the reply's headers. */
  invoke(message: AbstractMessage, invocation: Invocation): Awaitable<unknown>;
  /** Called for each destination that uses the adapter. */
  start?(destination: string): Awaitable<void>;
  stop?(destination: string): Awaitable<void>;
}

/** A destination that is only an adapter. It is given every message but commands. */
export interface CustomDestinationOptions extends DestinationOptions {
  adapter: BeanReference<ServiceAdapter>;
}

const KEYS: KeysOf<CustomDestinationOptions> = { id: 'text', channels: 'names', security: true, adapter: 'bean' };

/** An adapter as one destination uses it. */
export class AdapterLink {
  readonly #supplier: () => Awaitable<ServiceAdapter>;

  constructor(
    runtime: Runtime,
    reference: BeanReference<ServiceAdapter>,
    private readonly destination: string,
  ) {
    this.#supplier = referenceSupplier(runtime.context, reference, `The adapter of "${destination}"`, 'invoke');
  }

  async start(): Promise<void> {
    await (await this.#supplier()).start?.(this.destination);
  }

  async stop(): Promise<void> {
    await (await this.#supplier()).stop?.(this.destination);
  }

  async invoke(
    message: AbstractMessage,
    next: (message: AbstractMessage) => Awaitable<unknown>,
  ): Promise<AbstractMessage> {
    const invocation: Invocation = { destination: this.destination, proceed: async (other = message) => next(other) };
    const result = await (await this.#supplier()).invoke(message, invocation);
    return result instanceof AcknowledgeMessage ? result : acknowledge(result);
  }
}

export class CustomDestination implements Destination {
  readonly kind = 'custom';
  readonly id: string;
  readonly source: string;
  readonly access: DestinationAccess;
  readonly #adapter: AdapterLink;

  constructor(runtime: Runtime, options: CustomDestinationOptions) {
    const owner = `Destination "${options.id}"`;
    checkKeys(owner, options, KEYS);
    checkAccessRule(owner, options.security);
    this.id = options.id;
    this.#adapter = new AdapterLink(runtime, options.adapter, options.id);
    this.source = describeReference(options.adapter);
    this.access = { rules: rulesOf(options.security), operations: [] };
  }

  start(): Promise<void> {
    return this.#adapter.start();
  }

  stop(): Promise<void> {
    return this.#adapter.stop();
  }

  service(message: AbstractMessage, call: Call): Promise<AbstractMessage> {
    if (message instanceof CommandMessage) throw wrongMessage(this, message);
    for (const rule of this.access.rules) checkAccess(rule, call.user, [message], `the destination "${this.id}"`);
    return this.#adapter.invoke(message, () => {
      throw wrongMessage(this, message);
    });
  }
}
