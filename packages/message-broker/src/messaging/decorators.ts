import type { Class } from '#context';
import { markComponent } from '#context';
import { ClassAnnotation, MethodAnnotation } from '../support/annotations.js';
import type { MessageDestinationOptions } from './options.js';

export interface MessageDestinationAnnotation extends Partial<MessageDestinationOptions> {
  /** Adds the destination only to the broker with this id. */
  broker?: string;
}

export interface MessageListenerOptions {
  /** Only messages that a Consumer with this subtopic would get. Without one, messages on any subtopic or none. */
  subtopic?: string;
  selector?: string;
  /** Listens only in the broker with this id. */
  broker?: string;
}

export const messageDestinationAnnotation = new ClassAnnotation<MessageDestinationAnnotation>('MessageDestination');
export const listenerAnnotation = new MethodAnnotation<MessageListenerOptions & { destination: string }>(
  'MessageListener',
);

/**
 * Declares a message destination, by default under the bean's name.
 * The bean is its adapter: it may have any of the methods of `MessagingAdapter`.
 */
export function MessageDestination(idOrOptions: string | MessageDestinationAnnotation = {}): ClassDecorator {
  return messageDestinationAnnotation.decorator(typeof idOrOptions === 'string' ? { id: idOrOptions } : idOrOptions);
}

/**
 * Calls the method with `(body, message)` for what clients publish to the destination (`*` for all), once it has been
 * passed on to the subscribers and before the publisher is answered. A failure is logged.
 */
export function MessageListener(destination: string, options: MessageListenerOptions = {}): MethodDecorator {
  return (prototype, method, descriptor) => {
    listenerAnnotation.decorator({ ...options, destination })(prototype, method, descriptor);
    markComponent(prototype.constructor as Class);
  };
}
