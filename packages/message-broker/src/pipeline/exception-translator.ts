import type { AbstractMessage } from '#codec';
import type { Awaitable } from '#context';
import type { MessageException } from '../model/message-exception.js';
import { lacksParentheses } from '../support/annotations.js';
import { invalidOption, show } from '../support/option-checks.js';
import { Role } from '../support/roles.js';

export type ErrorClass = abstract new (...args: never[]) => object;

/** Turns an application's error into the fault that its client expects. */
export interface ExceptionTranslator<E = unknown> {
  /** Returns nothing to leave the error to the next translator. */
  translate(error: E, message: AbstractMessage): Awaitable<MessageException | null | undefined>;
}

export const translatorAnnotation = new Role<readonly ErrorClass[]>('ExceptionTranslator', ['translate']);

/**
 * Marks a bean that translates errors of these classes, or every error when none is named.
 * A `MessageException` is a fault already, so it reaches only translators that name its class or a subclass.
 */
export function ExceptionTranslator(...errorClasses: ErrorClass[]): ClassDecorator {
  for (const type of errorClasses) {
    if (typeof type !== 'function' || !type.prototype) {
      const hint = type === undefined ? ' A circular import leaves a class undefined while the files load.' : '';
      throw invalidOption('@ExceptionTranslator', `each argument must be a class of errors, not ${show(type)}.${hint}`);
    }
    const prototype = type.prototype as object;
    if ('translate' in prototype && !('message' in prototype)) throw lacksParentheses('ExceptionTranslator');
  }
  return translatorAnnotation.decorator(errorClasses);
}
