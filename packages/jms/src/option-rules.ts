import { FlexwireError } from 'flexwire';

export type Rule = readonly [expected: string, test: (value: unknown) => boolean];

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
export const isLine = (value: unknown): boolean => typeof value === 'string' && /^[^\0\r\n]+$/.test(value);
export const oneOf = (...choices: unknown[]): Rule => [choices.join(' or '), (value) => choices.includes(value)];
export const between = (least: number, most = 2 ** 31 - 1): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
];
export const LINE: Rule = ['one line of text', isLine];
export const BOOLEAN = oneOf(true, false);

export function invalidOption(owner: string, problem: string): FlexwireError {
  return new FlexwireError('JMS_INVALID_OPTION', `${owner}: ${problem}`);
}

/** Never quotes a value, which might be a password. */
export function checkOptions(owner: string, options: object, rules: Record<string, Rule>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw invalidOption(owner, `there is no option "${name}". The options are ${Object.keys(rules).join(', ')}.`);
    }
    const [expected, test] = rules[name];
    if (value !== undefined && !test(value)) throw invalidOption(owner, `${name} must be ${expected}.`);
  }
}
