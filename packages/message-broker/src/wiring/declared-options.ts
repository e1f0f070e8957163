// A destination's decorator, as the options that it stands for.
import type { ApplicationContext, Class } from '#context';
import { messageDestinationAnnotation } from '../messaging/decorators.js';
import { ADAPTER_HOOKS } from '../messaging/messaging-adapter.js';
import type { MessageDestinationOptions } from '../messaging/options.js';
import { remotingAnnotation } from '../remoting/decorators.js';
import type { RemotingDestinationOptions } from '../remoting/options.js';
import { invalidOption } from '../support/option-checks.js';

export function declaredRemotingOptions(
  context: ApplicationContext,
  bean: string,
  type: Class,
): RemotingDestinationOptions {
  return { ...resolved(context, bean, remotingAnnotation.of(type)!), bean };
}

export function declaredMessagingOptions(
  context: ApplicationContext,
  bean: string,
  type: Class,
): MessageDestinationOptions {
  const options = resolved(context, bean, messageDestinationAnnotation.of(type)!);
  const hook = ADAPTER_HOOKS.find((name) => name in type.prototype);
  if (!options.adapter || hook === undefined) return { ...options, adapter: options.adapter ?? bean };
  const problem = `it names an adapter, so its own ${hook} would never be called. Extend that adapter's class instead.`;
  throw invalidOption(`@MessageDestination on ${type.name}`, problem);
}

function resolved<T extends { id?: string; channels?: readonly string[]; broker?: string }>(
  context: ApplicationContext,
  beanName: string,
  { id = beanName, channels, broker, ...rest }: T,
): Omit<T, 'id' | 'channels' | 'broker'> & { id: string; channels: string[] | undefined } {
  return {
    ...rest,
    id: context.resolvePlaceholders(id),
    channels: channels?.flatMap((list) => context.resolvePlaceholders(list).split(',')).map((name) => name.trim()),
  };
}
