import { type ApplicationContext, type Class, markComponent } from '#context';
import { resolveDeclaration } from '../destinations/declaration.js';
import { MethodAnnotation } from '../support/annotations.js';
import { invalidOption } from '../support/option-checks.js';
import { Role, reserveMethods } from '../support/roles.js';
import { ADAPTER_HOOKS } from './messaging-adapter.js';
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

export const messageDestinationAnnotation = new Role<MessageDestinationAnnotation>('MessageDestination', ADAPTER_HOOKS);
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
    reserveMethods(prototype, [method as string]);
    markComponent(prototype.constructor as Class);
  };
}

/** A bean's decorator, as the options that it stands for. */
export function declaredMessagingOptions(
  context: ApplicationContext,
  bean: string,
  type: Class,
): MessageDestinationOptions {
  const options = resolveDeclaration(context, bean, messageDestinationAnnotation.of(type)!);
  const hook = ADAPTER_HOOKS.find((name) => name in type.prototype);
  if (!options.adapter || hook === undefined) return { ...options, adapter: options.adapter ?? bean };
  const problem = `it names an adapter, so its own ${hook} would never be called. Extend that adapter's class instead.`;
  throw invalidOption(`@MessageDestination on ${type.name}`, problem);
}
