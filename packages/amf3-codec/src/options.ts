import { AmfError } from './errors.js';
import type { Allowance } from './meter.js';

/** How values are written. */
export interface EncodeOptions {
  /** Writes `undefined` as null, as BlazeDS answers it. Default false. */
  undefinedAsNull?: boolean;
  /**
   * Writes plain arrays and Sets as ArrayCollection. A packet's argument list, the body of a CommandMessage or
   * RemotingMessage, and an array with holes or named keys stay arrays. Default false.
   */
  arrayCollections?: boolean;
  /**
   * False for a client that cannot read externalizables, such as Ruffle: a collection becomes a typed object with
   * `source`, an ObjectProxy its plain object, and a message takes its full form. Default true.
   */
  externalizable?: boolean;
  /** True for the DSA, DSK and DSC forms, false for the full forms. Unset, a message keeps the form it came in. */
  smallMessages?: boolean;
  /** How deeply objects and arrays may nest. Default 1,024, so that whatever was decoded can be sent in an envelope. */
  maxDepth?: number;
  /** The largest output. Default 256 MiB. */
  maxBytes?: number;
  /** Is charged for the work as it is done, and may stop it. Within a call, pass `FlexContext.allowance`. */
  allowance?: Allowance;
}

/** How values are read. */
export interface DecodeOptions {
  /** How deeply objects and arrays may nest. Default 512. */
  maxDepth?: number;
  /** How many values the whole input may hold. Default 2,000,000. */
  maxValues?: number;
  /** How many bodies a packet may hold, and how many headers. Default 1,000. */
  maxBodies?: number;
  /** Is charged for the work as it is done, and may stop it. Within a call, pass `FlexContext.allowance`. */
  allowance?: Allowance;
  /**
   * Instantiates no application class and runs no converter: a typed object becomes data that keeps its alias and
   * every key. Externalizables, which nothing else can read, and Flex's own classes are still built. Default false.
   */
  inert?: boolean;
  /**
   * For relaying. As `inert`, and each object and array remembers what JavaScript cannot tell, so that it is encoded
   * as it came: a whole number as a double, an Array as an Array, an externalizable byte for byte. Default false.
   */
  lossless?: boolean;
}

export const DEFAULT_ENCODE_DEPTH = 1024;
export const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;
export const DEFAULT_DECODE_DEPTH = 512;
export const DEFAULT_MAX_VALUES = 2_000_000;
export const DEFAULT_MAX_BODIES = 1000;

export const NO_OPTIONS: EncodeOptions & DecodeOptions = Object.freeze({});

/** Refuses a limit such as NaN, which every comparison would pass. */
export function limit(name: string, given: number | undefined, fallback: number): number {
  if (given === undefined) return fallback;
  if (typeof given === 'number' && given >= 0) return given;
  throw new AmfError('AMF_INVALID_ARGUMENT', `the option ${name} must be a number of 0 or more, not ${String(given)}`);
}
