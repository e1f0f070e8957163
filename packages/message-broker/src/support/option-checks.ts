// Options often come from files or plain JavaScript, where a misspelt `security` would leave a destination open.
import { FlexwireError } from '#context';

/** Every key of `T`, so that the compiler keeps the list and the type in step. */
export type KeysOf<T> = Record<keyof T, true>;

export function invalidOption(owner: string, problem: string): FlexwireError {
  return new FlexwireError('BROKER_INVALID_OPTION', `${owner}: ${problem}`);
}

export function checkKeys(owner: string, options: object, known: object): void {
  for (const key of Object.keys(options)) {
    if (Object.hasOwn(known, key)) continue;
    throw invalidOption(owner, `there is no option "${key}". The options are ${Object.keys(known).join(', ')}.`);
  }
}

/** Checks that each value that is given is a number of at least `minimum`. */
export function checkNumbers(owner: string, values: Record<string, unknown>, minimum = 0): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || (typeof value === 'number' && value >= minimum)) continue;
    throw invalidOption(owner, `${name} must be a number of at least ${minimum}, but is ${JSON.stringify(value)}.`);
  }
}

export function checkChoice(owner: string, name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw invalidOption(owner, `${name} must be one of ${choices.join(', ')}, but is ${JSON.stringify(value)}.`);
}

/** The defaults, overridden by the options that are not undefined. */
export function withDefaults<T extends object>(defaults: T, options: Partial<T> = {}): T {
  return { ...defaults, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}
