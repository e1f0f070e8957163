import type { Awaitable } from '#context';
import { Role } from '../support/roles.js';
import type { MessageBroker } from './broker.js';

/** Takes part in the start of a broker, for instance to add destinations that a database lists. */
export interface ConfigProcessor {
  /** The declared destinations have been added, and none has started. */
  processBeforeStartup?(broker: MessageBroker): Awaitable<void>;
  /** Everything has started, so messages can be sent. */
  processAfterStartup?(broker: MessageBroker): Awaitable<void>;
}

export const processorAnnotation = new Role<{ order?: number }>('ConfigProcessor', [
  'processBeforeStartup',
  'processAfterStartup',
]);

/** Marks a configuration processor bean. A lower `order` (0 by default) runs first. */
export function ConfigProcessor(options: { order?: number } = {}): ClassDecorator {
  return processorAnnotation.decorator(options);
}
