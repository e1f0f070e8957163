import { FlexwireError } from '../errors.js';
import { isClass, type Class } from '../reflection.js';
import { decorator, requireParentheses } from './metadata.js';

/** Runs the method once the bean is injected. Beans that depend on this one wait for its promise. */
export function PostConstruct(...misapplied: never[]): MethodDecorator {
  requireParentheses('PostConstruct', misapplied.length > 0, misapplied[1]);
  return decorator('PostConstruct', ['method'], ({ metadata, member }) =>
    (metadata.postConstruct ??= []).push(member!),
  );
}

/** Runs the method when the bean's scope ends, before the beans that it depends on are destroyed. */
export function PreDestroy(...misapplied: never[]): MethodDecorator {
  requireParentheses('PreDestroy', misapplied.length > 0, misapplied[1]);
  return decorator('PreDestroy', ['method'], ({ metadata, member }) => (metadata.preDestroy ??= []).push(member!));
}

/**
 * Calls the method with each published instance of `eventType`, subclasses included.
 * With `local`, it hears only what is published in the bean's own context.
 */
export function EventListener(eventType: Class, options: { local?: boolean } = {}): MethodDecorator {
  return decorator('EventListener', ['method'], ({ metadata, member, label }) => {
    if (!isClass(eventType)) {
      throw new FlexwireError(
        'CTX_UNDEFINED_CLASS',
        `@EventListener on ${label} was given ${String(eventType)} instead of an event class. If it names one, a ` +
          'circular import has left it undefined: move the event class to a file of its own.',
      );
    }
    (metadata.listeners ??= []).push({ method: member!, eventType, local: options.local ?? false });
  });
}
