import { type ApplicationContext, type Class, describeBean, markComponent } from '#context';
import { declarationOf, resolveDeclaration } from '../destinations/declaration.js';
import { allOf, checkAccessRule } from '../model/access.js';
import { MethodAnnotation, lacksParentheses } from '../support/annotations.js';
import { invalidOption, show } from '../support/option-checks.js';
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

const RULES = ['security', 'sendSecurity', 'subscribeSecurity'] as const;

export const messageDestinationAnnotation = new Role<MessageDestinationAnnotation>(
  'MessageDestination',
  ADAPTER_HOOKS,
  RULES,
);
export const listenerAnnotation = new MethodAnnotation<MessageListenerOptions & { destination: string }>(
  'MessageListener',
);

/**
 * Declares a message destination, by default under the bean's name.
 * The bean is its adapter: it may have any of the methods of `MessagingAdapter`.
 */
export function MessageDestination(idOrOptions: string | MessageDestinationAnnotation = {}): ClassDecorator {
  return messageDestinationAnnotation.decorator(declarationOf('MessageDestination', idOrOptions, arguments.length));
}

/**
 * Calls the method with `(body, message)` for what clients publish to the destination (`*` for all), once it has been
 * passed on to the subscribers and before the publisher is answered. A failure is logged.
 */
export function MessageListener(destination: string, options: MessageListenerOptions = {}): MethodDecorator {
  if (arguments.length === 3) throw lacksParentheses('MessageListener');
  if (typeof destination !== 'string' || typeof options !== 'object') {
    const wrong = show(typeof destination === 'string' ? options : destination);
    throw invalidOption('@MessageListener', `it takes a destination's id and an object of options, not ${wrong}.`);
  }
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
  const options = resolveDeclaration(context, bean, messageDestinationAnnotation.of(type.prototype as object)!);
  const hook = ADAPTER_HOOKS.find((name) => name in type.prototype);
  if (!options.adapter || hook === undefined) return { ...options, adapter: options.adapter ?? bean };
  const problem = `it names an adapter, so its own ${hook} would never be called. Extend that adapter's class instead.`;
  throw invalidOption(`@MessageDestination on ${type.name}`, problem);
}

/** Adds the rules that the adapter's class declares, which hold under whichever id it serves. */
export function withAdapterRules(
  context: ApplicationContext,
  options: MessageDestinationOptions,
): MessageDestinationOptions {
  const { adapter } = options;
  const type = typeof adapter === 'string' ? describeBean(context, adapter)?.type : adapter;
  const declared =
    type && messageDestinationAnnotation.of((typeof type === 'function' ? type.prototype : type) as object);
  const joined = { ...options };
  for (const key of RULES) {
    const [ofClass, ofId] = [declared?.[key], options[key]];
    if (ofClass === undefined) continue;
    for (const rule of [ofClass, ofId]) checkAccessRule(`Message destination "${options.id}"`, rule);
    joined[key] = allOf(ofClass, ofId ?? ofClass);
  }
  return joined;
}
