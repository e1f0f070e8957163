import type { ApplicationContext } from '#context';
import { invalidOption, show } from '../support/option-checks.js';

/** The options that a destination's decorator was given, which may be only an id. */
export function declarationOf<T extends { id?: string; channels?: readonly string[] }>(
  decorator: string,
  idOrOptions: string | T,
  argumentCount: number,
): T {
  const refuse = (problem: string): Error => invalidOption(`@${decorator}`, problem);
  if (typeof idOrOptions === 'function') return idOrOptions;
  if (argumentCount > 1) throw refuse("it takes one argument. Put the id among the options: { id: 'name', … }.");
  if (typeof idOrOptions === 'string') return { id: idOrOptions } as T;
  const { id = '', channels } = idOrOptions ?? {};
  if (typeof id !== 'string') throw refuse(`id must be a string, but is ${show(id)}.`);
  if (channels != null && !(Array.isArray(channels) && channels.every((name) => typeof name === 'string'))) {
    throw refuse(`channels must be a list of strings, as in ['a', 'b'], but is ${show(channels)}.`);
  }
  return idOrOptions;
}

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
