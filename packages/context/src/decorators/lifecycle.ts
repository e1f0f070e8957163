import { FlexwireError } from '../errors.js';
import { A_BOOLEAN, optionMistakes } from '../mistakes.js';
import { isClass, isObject, isPlainObject, isSpecificClass, type Class, type Method } from '../reflection.js';
import { decorator, requireParentheses, wrongArgument } from './metadata.js';

/** Runs the method once the bean is injected. Beans that depend on this one wait for its promise. */
export function PostConstruct(...misapplied: never[]): MethodDecorator {
  return callback('PostConstruct', 'postConstruct', misapplied);
}

/** Runs the method when the bean's scope ends, before the beans that it depends on are destroyed. */
export function PreDestroy(...misapplied: never[]): MethodDecorator {
  return callback('PreDestroy', 'preDestroy', misapplied);
}

function callback(name: string, list: 'postConstruct' | 'preDestroy', misapplied: unknown[]): MethodDecorator {
  requireParentheses(name, misapplied.length > 1, misapplied[1]);
  if (misapplied.length > 0)
    throw new FlexwireError('CTX_DECORATOR_MISUSE', `@${name} takes nothing. Write @${name}().`);
  return (target, member, descriptor) =>
    decorator(name, ['method'], ({ metadata, complain }) => {
      (metadata[list] ??= []).push(member);
      if ((descriptor.value as Method).length === 0) return;
      complain('is called without arguments. Inject what it needs into the constructor or a property.');
    })(target, member, descriptor);
}

const LISTENER_HABITS = {
  condition: 'Test that in the method.',
  classes: 'Give the event class as the first argument, and write one decorator for each class.',
  value: 'Give the event class as the first argument.',
  order: 'Give the bean an order.',
};

/** Calls the method with each published instance of its parameter's class. */
export function EventListener(options?: { local?: boolean }): MethodDecorator;
/**
 * Calls the method with each published instance of `eventType`, subclasses included.
 * With `local`, it hears only what is published in the bean's own context.
 */
export function EventListener(eventType: Class, options?: { local?: boolean }): MethodDecorator;
export function EventListener(...args: unknown[]): MethodDecorator {
  requireParentheses('EventListener', args.length > 2 || (isObject(args[0]) && typeof args[1] === 'string'), args[1]);
  const isTypeGiven = args.length > 0 && !isPlainObject(args[0]);
  const options = args[isTypeGiven ? 1 : 0] as { local?: boolean } | undefined;
  return decorator('EventListener', ['method'], ({ metadata, member, label, declaredType, complain }) => {
    const mistakes = optionMistakes(options, { local: A_BOOLEAN }, LISTENER_HABITS);
    const eventType = isTypeGiven ? args[0] : declaredType();
    if (!isTypeGiven && (mistakes.length > 0 || !isSpecificClass(eventType))) {
      const problem =
        mistakes[0] ??
        'cannot tell which event it is for, because no class is recorded for its parameter. Name the class, as in ' +
          '@EventListener(OrderPlaced).';
      throw new FlexwireError('CTX_DECORATOR_MISUSE', `@EventListener on ${label} ${problem}`);
    }
    if (!isClass(eventType)) {
      const wanted = `one event class${Array.isArray(eventType) ? ', and write a decorator for each' : ''}`;
      throw wrongArgument(`EventListener on ${label}`, eventType, wanted);
    }
    complain(...mistakes);
    (metadata.listeners ??= []).push({ method: member!, eventType, local: options?.local ?? false });
  });
}
