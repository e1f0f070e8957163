// Options often come from files or plain JavaScript, where a misspelt `security` would leave a destination open.
import { inspect } from 'node:util';
import { FlexwireError, isThenable } from '#context';

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isList = (value: unknown): value is Iterable<unknown> => isObject(value) && Symbol.iterator in value;
const isText = (value: unknown): boolean => typeof value === 'string';
/** A promise has no keys, so a forgotten `await` would pass for no options at all. */
const isRecord = (value: unknown): boolean => isObject(value) && !isList(value) && !isThenable(value);

/** What an option may hold. False passes where `condition && value` is a usual way to leave one out. */
const KINDS = {
  // Text from the environment counts as true, whatever it says.
  flag: ['true or false', (value) => !isObject(value) && !(isText(value) && /^(false|no|off|0)$/i.test(String(value)))],
  text: ['a string', isText],
  names: ["a list of strings, as in ['a', 'b']", (value) => isList(value) && [...value].every(isText)],
  list: ['a list', isList],
  object: ['an object', (value) => value === false || isRecord(value)],
  'flag or object': ['true, false or an object', (value) => !value || value === true || isRecord(value)],
  function: ['a function', (value) => value === false || typeof value === 'function'],
  bean: [
    "a bean's name, a class or an object",
    (value) => value === false || isText(value) || (Object(value) === value && !(value instanceof Promise)),
  ],
} satisfies Record<string, [string, (value: unknown) => boolean]>;

/** Every key of `T`, so that the compiler keeps the list and the type in step. True leaves the value to other checks. */
export type KeysOf<T> = Record<keyof T, true | keyof typeof KINDS>;

export function invalidOption(owner: string, problem: string): FlexwireError {
  return new FlexwireError('BROKER_INVALID_OPTION', `${owner}: ${problem}`);
}

/** A value as its author might have written it. */
export const show = (value: unknown): string =>
  isText(value) ? JSON.stringify(value) : inspect(value, { depth: 0, breakLength: Infinity, maxArrayLength: 5 });

/** Refuses an unknown key, and a value that is not of the kind that `known` gives for its key. */
export function checkKeys(owner: string, options: object, known: object): void {
  if ((options as unknown) !== false && !isRecord(options)) {
    throw invalidOption(owner, `the options must be an object, but are ${show(options)}.`);
  }
  const unknown = unknownKey(options, known);
  if (unknown) throw invalidOption(owner, unknown);
  for (const [key, value] of Object.entries(options)) {
    const kind = (known as Record<string, keyof typeof KINDS>)[key];
    if (value == null || !Object.hasOwn(KINDS, kind) || KINDS[kind][1](value)) continue;
    throw invalidOption(owner, `${key} must be ${KINDS[kind][0]}, but is ${show(value)}.`);
  }
}

/** Says what is wrong, if a key is unknown. For options that do their job all the same, and get a warning. */
export function unknownKey(options: object, known: object): string | undefined {
  const key = Object.keys(options).find((name) => !Object.hasOwn(known, name));
  return key && `there is no option "${key}". The options are ${Object.keys(known).join(', ')}.`;
}

/** Checks that each value that is given is a number of at least `minimum`. */
export function checkNumbers(owner: string, values: Record<string, unknown>, minimum = 0): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || (typeof value === 'number' && value >= minimum)) continue;
    throw invalidOption(owner, `${name} must be a number of at least ${minimum}, but is ${show(value)}.`);
  }
}

export function checkChoice(owner: string, name: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw invalidOption(owner, `${name} must be one of ${choices.join(', ')}, but is ${show(value)}.`);
}

/** The defaults, overridden by the options that are not undefined. */
export function withDefaults<T extends object>(defaults: T, options: Partial<T> = {}): T {
  return { ...defaults, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}
