import type { ScopeName } from '../application-context.js';
import type { BeanKey } from '../bean-key.js';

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
  /** Called when the bean is destroyed. Defaults to `close` if it has that and no `@PreDestroy`; `false` for none. */
  destroyMethod?: string | false;
}
