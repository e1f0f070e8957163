// What the bytecode of a movie says about its server, as plain data.
import type { ClientClass } from './classes.js';

export interface MovieChannel {
  /** Undefined for an endpoint that the code gives no id. */
  readonly id?: string;
  /** It may be relative, and hold Flex's tokens such as `{server.name}`. What the code computes is `{…}`. */
  readonly url: string;
  /** `configuration` is the services-config.xml that the movie was compiled with. */
  readonly declaredIn: 'configuration' | 'code';
  readonly protocol: 'amf' | 'amfx' | 'rtmp';
  readonly streams: boolean;
  /** The pause between polls. Undefined if the channel does not poll, or the movie does not say. */
  readonly pollingIntervalMillis?: number;
}

/** A runtime shared library that the movie loads before it starts. */
export interface MovieLibrary {
  /** In the order in which they are tried. */
  readonly urls: readonly string[];
}

export interface MovieClass extends Omit<ClientClass, 'file' | 'line'> {
  /** The members that Ruffle sends: also the constants and the `[Transient]` ones, which Flash Player leaves out. */
  readonly sentByRuffle: readonly string[];
}

export interface Movie {
  /** The first three are Flex's. `other` is a picture, or a movie of plain Flash. */
  readonly kind: 'application' | 'module' | 'library' | 'other';
  readonly channels: readonly MovieChannel[];
  /** Those that its code names. */
  readonly destinations: readonly string[];
  /** Those of the configuration that it was compiled with, whether it uses them or not. */
  readonly configuredDestinations: readonly string[];
  readonly libraries: readonly MovieLibrary[];
  /** Those with an alias, without Flex's own. */
  readonly classes: readonly MovieClass[];
  /** The absolute HTTP URLs in its own code. */
  readonly urls: readonly string[];
  /** The other movies that its own code names, such as modules, by their relative URLs. */
  readonly loads: readonly string[];
  /** Its classes that make a Spark control for typing. */
  readonly sparkInputsIn: readonly string[];
  /** It is made for AIR. */
  readonly desktop: boolean;
  /** The parts that could not be read, as clauses such as "its bytecode ends too early". */
  readonly unread: readonly string[];
}
