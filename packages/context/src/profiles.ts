import { FlexwireError } from './errors.js';
import { show, type Warn } from './mistakes.js';
import { toArray } from './reflection.js';

const OPERATOR = /[()&|!]/;

/** The active profiles of one context. */
export class Profiles {
  readonly active: readonly string[];
  readonly #warn: Warn;

  /** @param lists Names, or lists of them with commas. */
  constructor(lists: readonly string[], warn: Warn) {
    this.active = [...new Set(lists.flatMap(splitList))];
    this.#warn = warn;
    for (const name of this.active.filter((each) => OPERATOR.test(each))) {
      warn(`"${name}" is activated as the name of one profile. Activate plain names, with commas between them.`);
    }
  }

  /**
   * Whether one of Spring's profile expressions holds.
   *
   * @param user Who has the condition, to start a sentence with.
   */
  accept(condition: unknown, user: string): boolean {
    const lists = toArray(condition);
    if (!lists.every((list) => typeof list === 'string')) throw malformed(user, show(condition), 'Give strings.');
    const expressions = lists.flatMap(splitList);
    if (expressions.length === 0) this.#warn(`${user} has an empty profile, and so is never active. Name one.`);
    // Each is evaluated, so that a mistake shows under any profile.
    return expressions.map((expression) => this.#holds(expression, user)).includes(true);
  }

  #holds(expression: string, user: string): boolean {
    if (this.active.includes(expression)) return true;
    const tokens = expression
      .split(/(&&?|\|\|?|[()!])/)
      .map((token) => token.trim().replace(/^([&|])\1$/, '$1'))
      .filter(Boolean);
    const fail = (remedy: string): never => {
      throw malformed(user, `"${expression}"`, remedy);
    };

    const operand = (): boolean => {
      const token = tokens.shift();
      if (token === '!') return !operand();
      if (token === '(') return series(')');
      return token === undefined || OPERATOR.test(token) ? fail('A name is missing.') : this.#isActive(token, user);
    };
    const series = (end: string | undefined): boolean => {
      const values = [operand()];
      const [operator] = tokens;
      for (let token = tokens.shift(); token !== end; token = tokens.shift()) {
        if (token === undefined || token === ')') fail('Its parentheses do not match.');
        if (token !== '&' && token !== '|') fail('Put & or | between the names.');
        if (token !== operator) fail('Where & and | are mixed, write parentheses, as in "a & (b | c)".');
        values.push(operand());
      }
      return operator === '&' ? !values.includes(false) : values.includes(true);
    };
    return series(undefined);
  }

  #isActive(name: string, user: string): boolean {
    if (this.active.length > 0 ? this.active.includes(name) : name === 'default') return true;
    const otherCase = this.active.find((each) => each.toLowerCase() === name.toLowerCase());
    if (otherCase) this.#warn(`${user} names the profile "${name}", but "${otherCase}" is active. Case matters.`);
    if (/[\s"']|\$\{/.test(name)) {
      this.#warn(`${user} has "${name}" as the name of one profile. Write plain names, joined with &, | or commas.`);
    }
    return false;
  }
}

function splitList(list: string): string[] {
  return list
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

function malformed(user: string, expression: string, remedy: string): FlexwireError {
  return new FlexwireError('CTX_INVALID_PROFILE', `${user} has the malformed profile ${expression}. ${remedy}`);
}
