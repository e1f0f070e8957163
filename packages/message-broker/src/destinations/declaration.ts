import type { ApplicationContext } from '#context';

/** Fills in the id and the placeholders of what a destination's decorator was given. */
export function resolveDeclaration<T extends { id?: string; channels?: readonly string[]; broker?: string }>(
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
