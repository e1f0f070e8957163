// A Java web application with a Flex client, as plain data. It is a `ServicesConfig` with more in it.
import type { ChannelConfig, DestinationConfig, ServicesConfig } from 'flexwire/services-config';
import type { AccessRule, UrlRule } from './access.js';
import type { ClientClass, JavaEnum, RemoteMethod, ValueClass } from './classes.js';
import type { Finding, Place } from './findings.js';
import type { Movie } from './movie.js';

export interface Channel extends ChannelConfig {
  /** Spring Security's rules for the endpoint. All must hold, and so must `security`. */
  readonly access: readonly AccessRule[];
}

/** The object behind a destination, or a hook of the broker. */
export interface Bean extends Place {
  /** Its name in Spring, if it has one. */
  readonly name?: string;
  /** Undefined if the project does not tell. */
  readonly class?: string;
  /** Spring's or BlazeDS's word for it: `singleton`, `prototype`, `application`, `session`, `request`. */
  readonly scope?: string;
}

/**
 * Spring's destinations have the members of BlazeDS's too: `channels` with the defaults applied, `security`, `remoting`
 * with its includes and excludes, `messaging`, `jms` and `adapter`.
 */
export interface Destination extends DestinationConfig {
  readonly declaredIn: 'services-config' | 'spring-xml' | 'annotation' | 'java';
  readonly bean?: Bean;
  /** Those that a client may call, after includes and excludes. Empty unless it is a remoting destination. */
  readonly methods: readonly RemoteMethod[];
  /** False if its class or a superclass was not found, so that there may be more methods. */
  readonly complete: boolean;
  /** The Spring Integration channel that it is tied to. */
  readonly integrationChannel?: string;
}

export interface Servlet extends Place {
  readonly name: string;
  /** Or its JSP file. */
  readonly class: string;
  readonly patterns: readonly string[];
  /** `broker` is BlazeDS's own servlet, `dispatcher` is Spring's. */
  readonly role: 'broker' | 'dispatcher' | 'other';
}

export interface Filter extends Place {
  readonly name: string;
  readonly class: string;
  /** Also those of the servlets that it is mapped to. */
  readonly patterns: readonly string[];
}

export interface FoundMovie {
  readonly file: string;
  /** Its URL below the context root, if it lies in the web root. */
  readonly path?: string;
  /** The HTML and JSP files that name it. */
  readonly pages: readonly string[];
  /** Undefined for Flex's own libraries and helpers, and for a file that could not be opened. */
  readonly contents?: Movie;
}

/** A place in the client's source, or a movie, that names a destination. */
export interface ClientUse extends Place {
  readonly destination: string;
}

/** `files` lists the configuration files that were read. */
export interface ProjectModel extends Omit<ServicesConfig, 'channels' | 'destinations' | 'warnings'> {
  /** The folder that the container served, which holds `WEB-INF`. It is empty for the project's root. */
  readonly webRoot?: string;
  /** The `services-config.xml` in use. */
  readonly servicesConfig?: string;
  /** Such as `/shop`, or empty for the server's root. Undefined unless a file of the project says it. */
  readonly contextRoot?: string;
  /** Below the context root, such as `/messagebroker`. */
  readonly brokerPath?: string;
  readonly sessionTimeoutMillis?: number;
  readonly channels: readonly Channel[];
  readonly destinations: readonly Destination[];
  readonly classes: readonly ValueClass[];
  readonly enums: readonly JavaEnum[];
  readonly servlets: readonly Servlet[];
  readonly filters: readonly Filter[];
  /** Its own aspects, method interceptors and voters. */
  readonly advice: readonly Bean[];
  /** Who checks a login: Spring Security through `<flex:secured>`, or a BlazeDS login command. */
  readonly login?: 'spring-security' | 'login-command';
  readonly urlRules: readonly UrlRule[];
  readonly interceptors: readonly Bean[];
  readonly translators: readonly Bean[];
  /** From the client's source, and then from its movies. */
  readonly clientClasses: readonly ClientClass[];
  readonly clientUses: readonly ClientUse[];
  /** Every `.swf`, without the copies in build folders. */
  readonly movies: readonly FoundMovie[];
  readonly warnings: readonly Finding[];
}
