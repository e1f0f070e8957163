import { type AbstractMessage, quote } from '#codec';
import { FlexwireError } from '#context';
import { type Channel, checkChannelIds } from '../model/channel.js';
import { MessageException } from '../model/message-exception.js';
import { invalidOption } from '../support/option-checks.js';
import type { Destination } from './destination.js';

export interface Registration {
  readonly destination: Destination;
  readonly channels: ReadonlySet<string>;
}

/** The destinations of one broker, by id. */
export class Destinations {
  /** Serves the ids that have no destination here. */
  fallback: ((id: string) => Destination) | undefined;
  readonly #registered = new Map<string, Registration>();

  constructor(private readonly channels: ReadonlyMap<string, Channel>) {}

  add(destination: Destination, channelIds: readonly string[] | undefined): void {
    const { id, source } = destination;
    if (typeof id !== 'string' || id === '') throw invalidOption(source, 'a destination needs an id.');
    checkChannelIds(`The destination "${id}" (${source})`, channelIds ?? [], this.channels);
    const other = this.get(id);
    if (other) {
      throw new FlexwireError(
        'BROKER_DUPLICATE_DESTINATION',
        `${other.source} and ${source} both export the destination "${id}". Give one of them another id.`,
      );
    }
    this.#registered.set(id, { destination, channels: new Set(channelIds ?? this.channels.keys()) });
  }

  remove(id: string): void {
    this.#registered.delete(id);
  }

  get(id: string): Destination | undefined {
    return this.#registered.get(id)?.destination;
  }

  /** The destination that serves the id, here or elsewhere. */
  find(id: string): Destination | undefined {
    return this.get(id) ?? this.fallback?.(id);
  }

  /** Whether this server has no answer of its own to the message. */
  isForwarded(message: AbstractMessage): boolean {
    const destination = this.get(message.destination);
    return !destination || destination.passesOn?.(message) === true;
  }

  reach(id: string, channel: Channel): Destination {
    const registration = this.#registered.get(id);
    if (!registration) {
      if (this.fallback) return this.fallback(id);
      throw new MessageException(`There is no destination ${quote(id)}.`);
    }
    if (!registration.channels.has(channel.id)) throw notOnChannel(id, channel);
    return registration.destination;
  }

  all(): Registration[] {
    return [...this.#registered.values()];
  }
}

export function notOnChannel(id: string, channel: Channel): MessageException {
  return new MessageException(`The destination ${quote(id)} is not available on the channel "${channel.id}".`);
}
