import { limitExceeded } from './errors.js';
import { type DecodeOptions, DEFAULT_DECODE_DEPTH, DEFAULT_MAX_BODIES, DEFAULT_MAX_VALUES, limit } from './options.js';

/** The limits of one input, shared by the readers of all its parts. */
export class DecodeState {
  readonly inert: boolean;
  private readonly maxDepth: number;
  private readonly maxValues: number;
  private readonly maxBodies: number;
  private depth = 0;
  private values = 0;
  private copies = 0;
  private holes = 0;
  private deferred: (() => void)[] | undefined = undefined;

  constructor(options: DecodeOptions) {
    this.inert = options.inert === true;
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

  /** Many collections can name one large source, and each takes a copy. */
  countCopies(values: number): void {
    if ((this.copies += values) > this.maxValues) throw this.tooManyValues();
  }

  /** Holes cost nothing on the wire, but whoever loops over the array pays for each. */
  allowHoles(holes: number): boolean {
    if (holes <= 0) return true;
    if (this.holes + holes > this.maxValues) return false;
    this.holes += holes;
    return true;
  }

  checkParts(count: number, what: 'headers' | 'bodies'): void {
    if (count > this.maxBodies) throw limitExceeded('maxBodies', this.maxBodies, `a packet of ${count} ${what}`);
  }

  /** Repeats a copy once the value is complete, in case its source was still being read. */
  defer(copy: () => void): void {
    this.count(1);
    (this.deferred ??= []).push(copy);
  }

  finishValue(): void {
    if (this.deferred === undefined) return;
    for (const copy of this.deferred) copy();
    this.deferred = undefined;
  }

  private tooManyValues(): Error {
    return limitExceeded('maxValues', this.maxValues, 'the number of values');
  }
}
