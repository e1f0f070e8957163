import { limitExceeded } from './errors.js';
import { Recorder } from './lossless/recorder.js';
import { type DecodeOptions, DEFAULT_DECODE_DEPTH, DEFAULT_MAX_BODIES, DEFAULT_MAX_VALUES, limit } from './options.js';

/** The overhead of a ByteArray, Vector, Dictionary or set of traits. */
export const HEAVY = 3;

/** The limits of one input, shared by the readers of all its parts. */
export class DecodeState {
  readonly inert: boolean;
  /** Set under the option `lossless`. */
  readonly recorder: Recorder | undefined;
  private readonly maxDepth: number;
  private readonly maxValues: number;
  private readonly maxBodies: number;
  private depth = 0;
  private values = 0;
  private overhead = 0;
  private holes = 0;
  private deferred: (() => void)[] | undefined = undefined;

  constructor(options: DecodeOptions) {
    this.recorder = options.lossless === true ? new Recorder() : undefined;
    this.inert = options.inert === true || this.recorder !== undefined;
    this.maxDepth = limit('maxDepth', options.maxDepth, DEFAULT_DECODE_DEPTH);
    this.maxValues = limit('maxValues', options.maxValues, DEFAULT_MAX_VALUES);
    this.maxBodies = limit('maxBodies', options.maxBodies, DEFAULT_MAX_BODIES);
  }

  enter(): void {
    if (++this.depth > this.maxDepth) throw limitExceeded('maxDepth', this.maxDepth, 'the nesting');
  }

  leave(): void {
    this.depth--;
  }

  /** Containers count their members before they make room for them. */
  count(values: number): void {
    if ((this.values += values) > this.maxValues) throw this.tooManyValues();
  }

  /** Refuses now what `count` would refuse later. */
  expect(values: number): void {
    if (this.values + values > this.maxValues) throw this.tooManyValues();
  }

  /**
   * Counts memory that costs next to nothing on the wire, in units of about one value: the fields that a constructor
   * makes, a collection's copy of its source, and types with a large header. It has an allowance of its own, so that
   * ordinary input meets `maxValues` exactly.
   */
  countOverhead(units: number): void {
    if ((this.overhead += units) > this.maxValues && this.overhead > DEFAULT_MAX_VALUES) {
      throw limitExceeded('maxValues', this.maxValues, 'the memory that the values would take');
    }
  }

  /** Holes cost nothing on the wire, but whoever loops over the array pays for each. */
  allowHoles(holes: number): boolean {
    if (holes <= 0) return true;
    if (this.holes + holes > Math.max(this.maxValues, DEFAULT_MAX_VALUES)) return false;
    this.holes += holes;
    return true;
  }

  checkParts(count: number, what: 'headers' | 'bodies'): void {
    if (count > this.maxBodies) throw limitExceeded('maxBodies', this.maxBodies, `a packet of ${count} ${what}`);
  }

  /** What a reader gives for a number that came as a double. */
  double(value: number): unknown {
    return this.recorder === undefined ? value : this.recorder.double(value);
  }

  /** Repeats a copy once the value is complete, in case its source was still being read. */
  defer(copy: () => void): void {
    this.countOverhead(HEAVY);
    (this.deferred ??= []).push(copy);
  }

  finishValue(value: unknown): unknown {
    if (this.deferred !== undefined) for (const copy of this.deferred) copy();
    this.deferred = undefined;
    return this.recorder === undefined ? value : this.recorder.settle(value);
  }

  private tooManyValues(): Error {
    return limitExceeded('maxValues', this.maxValues, 'the number of values');
  }
}
