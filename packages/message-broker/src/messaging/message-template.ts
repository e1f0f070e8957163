import { AsyncMessage, createUid, quote } from '#codec';
import { ApplicationContext, Component, FlexwireError, Inject } from '#context';
import type { Audience } from '../model/publication.js';
import { checkKeys } from '../support/option-checks.js';
import { BrokerHelper } from '../support/roles.js';
import { type RunningBroker, runningBrokers } from './running-brokers.js';

export interface SendOptions {
  /** What selectors see. */
  headers?: Record<string, unknown>;
  subtopic?: string | readonly string[];
  timeToLiveMillis?: number;
  /** Only to the subscribers in the client with this DSId. */
  clientId?: string;
  /** Only to the subscribers who are logged in under this name. */
  user?: string;
}

const KEYS = { headers: true, subtopic: true, timeToLiveMillis: true, clientId: true, user: true };

/** Pushes messages to clients. List it among a context's beans; it finds the brokers of that context's family. */
@Component()
@BrokerHelper()
export class MessageTemplate {
  /** Where a message goes when `send` is given no destination. */
  defaultDestination: string | undefined;
  readonly #context: ApplicationContext;

  constructor(@Inject(ApplicationContext) context: ApplicationContext) {
    this.#context = context;
  }

  /**
   * Publishes `body`, as it is at this moment, to the matching subscribers of the destination in every broker that
   * has it. Resolves once the message is queued, which is before a polling client has seen it.
   *
   * @throws {FlexwireError} if no running broker has that message destination.
   */
  send(body: unknown): Promise<void>;
  send(destination: string | undefined, body: unknown, options?: SendOptions): Promise<void>;
  async send(...args: unknown[]): Promise<void> {
    const [destination = this.defaultDestination, body, options = {}] = (
      args.length === 1 ? [undefined, args[0]] : args
    ) as [string | undefined, unknown, SendOptions | undefined];
    checkKeys('MessageTemplate.send', options, KEYS);
    const { headers, subtopic, timeToLiveMillis = 0 } = options;
    const audience = audienceOf(options);
    const targets = this.#targets(destination);
    const fields = { body, destination, messageId: createUid(), timestamp: Date.now(), timeToLive: timeToLiveMillis };
    const routing = subtopic === undefined ? {} : { DSSubtopic: subtopic };
    const sending = targets.map(async (target) =>
      target.send(Object.assign(new AsyncMessage(), fields, { headers: { ...headers, ...routing } }), audience),
    );
    await Promise.all(sending);
  }

  #targets(id: string | undefined): NonNullable<ReturnType<RunningBroker>>[] {
    let anyBroker = false;
    for (let context: ApplicationContext | undefined = this.#context; context && id; context = context.parent) {
      const brokers = runningBrokers(context);
      const targets = brokers.map((find) => find(id)).filter((target) => target !== undefined);
      if (targets.length) return targets;
      anyBroker ||= brokers.length > 0;
    }
    if (id && !anyBroker) {
      throw new FlexwireError(
        'BROKER_NOT_RUNNING',
        `Cannot send to ${quote(id)}: no broker is running. Send after createMessageBroker has returned, ` +
          'for instance from processAfterStartup of a @ConfigProcessor, and stop before the context closes.',
      );
    }
    throw new FlexwireError(
      'BROKER_UNKNOWN_DESTINATION',
      id
        ? `There is no message destination ${quote(id)}. Declare it with @MessageDestination or in messageDestinations.`
        : 'MessageTemplate.send was given no destination, and defaultDestination is not set.',
    );
  }
}

function audienceOf(options: SendOptions): Audience | undefined {
  const named = (['clientId', 'user'] as const).filter((key) => key in options);
  // `{ user: FlexContext.user?.name }` must not turn into a broadcast when nobody is logged in.
  const blank = named.find((key) => typeof options[key] !== 'string');
  if (blank)
    throw new TypeError(`The option ${blank} of MessageTemplate.send must be a string. Leave it out to send to all.`);
  return named.length ? Object.fromEntries(named.map((key) => [key, options[key]])) : undefined;
}
