import type { Place } from './findings.js';

/** One rule of Spring Security. BlazeDS's own constraints stay in the `security` members. */
export interface AccessRule extends Place {
  /** `untranslated` is a rule that is none of the others, such as an expression on the arguments: let nobody in. */
  readonly allows: 'anyone' | 'authenticated' | 'roles' | 'nobody' | 'untranslated';
  /** For `roles`: any one will do. They are whole authorities, such as `ROLE_USER`. */
  readonly roles: readonly string[];
  /** As the project has it: `ROLE_USER,ROLE_ADMIN`, `hasRole('ROLE_USER')`. */
  readonly written: string;
}

/** An `<intercept-url>` or its like. The first that matches a request decides. */
export interface UrlRule extends AccessRule {
  /** Below the context root. */
  readonly pattern: string;
  readonly syntax: 'ant' | 'regex';
  readonly httpMethod?: string;
}
