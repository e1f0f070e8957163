import type { ApplicationContext } from './application-context.js';
import type { ScanSource } from './beans/1-scan.js';
import type { BeanProvider } from './beans/2-declare.js';
import type { Logger } from './logger.js';
import type { PropertySource } from './properties/sources.js';
import type { Class } from './reflection.js';
import type { CustomScope } from './scopes/scopes.js';

/** What `createContext` takes. */
export interface ContextOptions {
  /** Shown in errors and logs. Defaults to `root`, and to `child1`, `child2`… under a parent. */
  name?: string;
  /** The context whose beans, properties, profiles, scopes, post-processors and logger this one inherits. */
  parent?: ApplicationContext;
  beans?: readonly (Class | BeanProvider)[];
  scan?: ScanSource | readonly ScanSource[];
  /** Objects win over the environment, which wins over files. Among objects and among files, the later wins. */
  properties?: PropertySource | readonly PropertySource[];
  /** The environment variables. Defaults to the parent's, or to `process.env`. */
  environment?: Readonly<Record<string, string | undefined>>;
  /** Active beside the parent's. Defaults to the property `flexwire.profiles` (`FLEXWIRE_PROFILES`). */
  profiles?: string | readonly string[];
  /** Custom scopes, by name. */
  scopes?: Readonly<Record<string, CustomScope>>;
  /** Defaults to the parent's, or to the console at the level in `FLEXWIRE_LOG`. */
  logger?: Logger;
}
