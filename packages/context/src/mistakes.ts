// Words for what is written but not honoured. These are warnings, since such a program may run well enough.
import { inspect } from 'node:util';

/** Logs a mistake, once for each context. */
export type Warn = (text: string) => void;

/** What one option takes. */
export interface OptionRule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export const ANY_VALUE: OptionRule = { expected: 'anything', accepts: () => true };
export const A_BOOLEAN: OptionRule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const A_STRING: OptionRule = { expected: 'a string', accepts: (value) => typeof value === 'string' };

/**
 * A sentence for each option that is unknown or of the wrong type.
 *
 * @param habits The remedy for each option that Spring has in its place.
 */
export function optionMistakes(
  options: unknown,
  rules: Readonly<Record<string, OptionRule>>,
  habits: Readonly<Record<string, string>> = {},
): string[] {
  if (options == null) return [];
  const takes = (): string => `It takes ${Object.keys(rules).join(', ')}.`;
  if (typeof options !== 'object' || Array.isArray(options)) {
    return [`was given ${show(options)} where an object of options belongs, which is ignored. ${takes()}`];
  }
  const mistakes: string[] = [];
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const meant = lookalike(name, Object.keys(rules));
      const remedy = Object.hasOwn(habits, name) ? habits[name] : meant ? `Did you mean "${meant}"?` : takes();
      mistakes.push(`has the option "${name}", which is ignored. ${remedy}`);
    } else if (!rules[name].accepts(value)) {
      mistakes.push(`has ${show(value)} as "${name}". Give ${rules[name].expected}.`);
    }
  }
  return mistakes;
}

export function show(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 100 });
}

/** The name that differs only in case, or by one letter or one swap of letters. */
export function lookalike(given: string, names: Iterable<string>): string | undefined {
  const a = given.toLowerCase();
  return [...names].find((name) => {
    const b = name.toLowerCase();
    let at = 0;
    while (at < a.length && a[at] === b[at]) at++;
    const restsMatch = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB);
    const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && restsMatch(2, 2);
    return restsMatch(1, 1) || restsMatch(1, 0) || restsMatch(0, 1) || isSwap;
  });
}
