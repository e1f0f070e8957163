import type { Frame, Headers } from '../stomp/frames.js';

/** The property that says how a body that the broker has no type for is encoded. */
export const ENCODING = 'flexwire_encoding';

/** How one provider's STOMP carries what JMS has types and headers for. */
export interface Dialect {
  addressOf(source: { queue?: string; topic?: string }): string;

  writeText(text: string): Frame;
  writeBytes(bytes: Buffer): Frame;
  /** Asked of each name and each scalar value. */
  fitsInMap(value: unknown): boolean;
  /** Completes "A map takes …". */
  readonly mapValues: string;
  writeMap(entries: readonly [string, unknown][]): Frame;
  /** A Buffer for bytes. `expectsBytes` decides where the frame does not. */
  readBody(frame: Frame, expectsBytes: boolean): unknown;

  /** Whether the broker acts on a header of this name, beyond those that no provider is given. */
  isControl(this: void, name: string): boolean;
  /** Both directions take the headers in ActiveMQ's spelling for the common one. */
  writeHeaders(headers: Headers): Headers;
  readHeaders(headers: Headers): Headers;
  /** The same for each delivery of one message, to any node, as far as the provider allows. */
  identityOf(frame: Frame): string;
}
