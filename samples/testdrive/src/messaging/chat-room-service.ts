import {
  Args,
  ArrayCollection,
  ConfigProcessor,
  Include,
  type MessageBroker,
  MessageException,
  RemotingDestination,
  Service,
} from 'flexwire';
import { z } from 'zod';

export const MAX_ROOMS = 50;

const roomName = z
  .string()
  .trim()
  .regex(/^[\p{L}\p{M}\p{N} _-]{1,40}$/u, 'Use 1 to 40 letters, digits, spaces, "_" and "-"');

/** Adds a message destination for each room, while the broker runs. */
@Service()
@RemotingDestination('chat-room-service')
@ConfigProcessor()
export class ChatRoomService implements ConfigProcessor {
  readonly #rooms = new Set<string>();
  #broker!: MessageBroker;

  processBeforeStartup(broker: MessageBroker): void {
    this.#broker = broker;
  }

  @Include()
  getRoomList(): ArrayCollection<string> {
    return ArrayCollection.from(this.#rooms);
  }

  @Include()
  @Args(roomName)
  async createRoom(name: string): Promise<void> {
    if (this.#rooms.has(name) || this.#broker.hasDestination(name)) {
      throw new MessageException(`The name "${name}" is taken.`, { code: 'Chat.NameTaken' });
    }
    if (this.#rooms.size >= MAX_ROOMS) {
      throw new MessageException(`There are ${MAX_ROOMS} rooms already.`, { code: 'Chat.TooManyRooms' });
    }
    // Counted before the await, so that calls which overlap cannot pass the limit together.
    this.#rooms.add(name);
    try {
      await this.#broker.addMessageDestination({ id: name });
    } catch (error) {
      this.#rooms.delete(name);
      throw error;
    }
  }
}
