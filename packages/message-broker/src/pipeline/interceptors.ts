import { AbstractMessage } from '#codec';
import type { Awaitable } from '#context';
import type { Call } from '../calls/call.js';
import type { Runtime } from '../runtime.js';
import { Role } from '../support/roles.js';

/** Shared by the interceptors of one message. */
export interface MessageProcessingContext {
  readonly channelId: string;
  readonly attributes: Map<unknown, unknown>;
}

/**
 * Sees every message from a client, commands included, before any access rule is checked.
 * Returning a message replaces it; throwing answers with a fault.
 */
export interface MessageInterceptor {
  preProcess?(context: MessageProcessingContext, message: AbstractMessage): Awaitable<AbstractMessage | void>;
  /** Runs in reverse order, and only when nothing has failed. */
  postProcess?(
    context: MessageProcessingContext,
    message: AbstractMessage,
    reply: AbstractMessage,
  ): Awaitable<AbstractMessage | void>;
  /** Always runs, in reverse order, once this interceptor's turn to pre-process has come. `error` is untranslated. */
  afterCompletion?(
    context: MessageProcessingContext,
    message: AbstractMessage,
    reply: AbstractMessage | undefined,
    error: unknown,
  ): Awaitable<void>;
}

export const interceptorAnnotation = new Role<{ order?: number }>('MessageInterceptor', [
  'preProcess',
  'postProcess',
  'afterCompletion',
]);

/** Marks an interceptor bean. A lower `order` (0 by default) runs first; ties run as declared, ancestors' first. */
export function MessageInterceptor(options: { order?: number } = {}): ClassDecorator {
  return interceptorAnnotation.decorator(options);
}

export type InterceptorSupplier = () => Awaitable<MessageInterceptor>;

export async function intercept(
  runtime: Runtime,
  suppliers: readonly InterceptorSupplier[],
  call: Call,
  serve: (call: Call) => Awaitable<AbstractMessage>,
): Promise<AbstractMessage> {
  const context: MessageProcessingContext = { channelId: call.channel.id, attributes: new Map() };
  const entered: MessageInterceptor[] = [];
  let reply: AbstractMessage | undefined;
  let error: unknown;
  try {
    for (const supplier of suppliers) {
      const interceptor = await supplier();
      entered.unshift(interceptor);
      call.message = replacement(await interceptor.preProcess?.(context, call.message)) ?? call.message;
    }
    reply = await serve(call);
    for (const interceptor of entered) {
      reply = replacement(await interceptor.postProcess?.(context, call.message, reply)) ?? reply;
    }
    return reply;
  } catch (thrown) {
    [reply, error] = [undefined, thrown];
    throw thrown;
  } finally {
    for (const interceptor of entered) {
      if (!interceptor.afterCompletion) continue;
      await runtime.logFailure(`${interceptor.constructor.name}.afterCompletion failed`, () =>
        interceptor.afterCompletion!(context, call.message, reply, error),
      );
    }
  }
}

function replacement(result: unknown): AbstractMessage | undefined {
  if (result == null || result instanceof AbstractMessage) return result ?? undefined;
  throw new TypeError('An interceptor must return a message or nothing. To change a body, assign message.body.');
}
