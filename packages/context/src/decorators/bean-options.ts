import type { ScopeName } from '../application-context.js';
import { isBeanKey, type BeanKey } from '../bean-key.js';
import { A_BOOLEAN, A_STRING, optionMistakes, type OptionRule } from '../mistakes.js';
import { isPlainObject, toArray } from '../reflection.js';

/** How a bean is declared, whether by a stereotype, by `@Bean` or by an entry of `beans`. */
export interface BeanOptions {
  /** Defaults to the name of the class with a small first letter, or to the name of the `@Bean` method. */
  name?: string;
  /** Further classes or tokens by which the bean is found. */
  provide?: BeanKey | readonly BeanKey[];
  /** Defaults to `singleton`. */
  scope?: ScopeName;
  /** Wins when several beans of one context match. */
  primary?: boolean;
  /** Labels that `@Inject(key, { qualifier })` can choose by. The bean's name always counts as one. */
  qualifiers?: readonly string[];
  /** Creates the singleton at its first use. Its dependencies are still checked at start-up. */
  lazy?: boolean;
  /** The bean exists only if one of these profiles is active. `!name` matches when `name` is not. */
  profile?: string | readonly string[];
  /** Its place in lists of beans, listeners and post-processors: lowest first, 0 by default. */
  order?: number;
  /** Declares that the bean replaces another of this context, or stands in for an ancestor's from here down. */
  override?: boolean;
}

/** The options of a bean that a factory makes. */
export interface FactoryOptions extends BeanOptions {
  /**
   * Called when the bean is destroyed; `false` for none. Unless it has a `@PreDestroy`, the default is the first that
   * it has of `close`, `Symbol.asyncDispose`, `Symbol.dispose` and `shutdown`.
   */
  destroyMethod?: string | false;
}

const allAre = (test: (item: unknown) => boolean) => (value: unknown) => toArray(value).every(test);
const STRINGS: OptionRule = { expected: 'a string or a list of strings', accepts: allAre(A_STRING.accepts) };

export const BEAN_RULES: Record<keyof BeanOptions, OptionRule> = {
  name: { ...A_STRING, expected: 'one string, and further names as "provide"' },
  provide: {
    expected: 'classes, names or tokens, none left undefined by a circular import',
    accepts: allAre(isBeanKey),
  },
  scope: A_STRING,
  primary: A_BOOLEAN,
  qualifiers: STRINGS,
  lazy: A_BOOLEAN,
  profile: STRINGS,
  order: { expected: 'a number', accepts: (value) => typeof value === 'number' && !Number.isNaN(value) },
  override: A_BOOLEAN,
};

export const FACTORY_RULES: Record<keyof FactoryOptions, OptionRule> = {
  ...BEAN_RULES,
  destroyMethod: {
    expected: "a method's name, or false",
    accepts: (value) => value === false || A_STRING.accepts(value),
  },
};

const HABITS = {
  value: 'Write "name".',
  id: 'Write "name".',
  lazyInit: 'Write "lazy".',
  initMethod: 'Mark that method with @PostConstruct(), or call it in the factory.',
  destroyMethod: 'It is for factories. In a class, mark that method with @PreDestroy().',
  dependsOn: 'Inject that bean, and it is started first.',
  proxyMode: 'A bean of a narrower scope is always injected as a proxy.',
  proxyBeanMethods: 'A call of a @Bean method always returns the bean.',
};

export function beanOptionMistakes(options: unknown, rules: Record<string, OptionRule>): string[] {
  const mistakes = optionMistakes(options, rules, HABITS);
  if (!isPlainObject(options) || !('provide' in options) || options.provide !== undefined) return mistakes;
  return [...mistakes, 'has undefined as "provide". If it names a class or token, a circular import has left it so.'];
}
