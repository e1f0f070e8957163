import { below } from '../errors.js';
import type { Members } from '../types/own.js';
import {
  compileMatcher,
  compileWriter,
  type KeyMatcher,
  type MemberWriter,
  USES_BEFORE_COMPILING,
  type ValueSink,
} from './compile.js';

const NONE: readonly string[] = [];

/** What is sent for the objects that have one list of own keys. It corresponds to AMF3's traits. */
export class Shape {
  private compiled: MemberWriter | undefined = undefined;
  private matcher: KeyMatcher | undefined = undefined;
  private uses = 0;

  /**
   * @param keys The own keys by which the shape is recognised.
   * @param names The properties that are sent.
   * @param methods The own keys that are left out because they hold functions.
   */
  constructor(
    readonly alias: string,
    readonly keys: readonly string[],
    readonly names: readonly string[] = keys,
    readonly methods: readonly string[] = NONE,
    private readonly registered = false,
  ) {}

  /** A quick test, once the shape is compiled. False means only that the keys must be compared the long way. */
  recognises(object: object): boolean {
    return this.matcher !== undefined && this.matcher(object) && this.fits(object);
  }

  /** Whether the keys that were left out as methods are methods of this object too. */
  fits(object: object): boolean {
    const { methods } = this;
    for (let i = 0; i < methods.length; i++) if (typeof (object as Members)[methods[i]] !== 'function') return false;
    return true;
  }

  writeValues(sink: ValueSink, object: object): void {
    if (this.compiled !== undefined) return this.compiled(sink, object);
    const { names } = this;
    if (this.registered && ++this.uses === USES_BEFORE_COMPILING) {
      this.compiled = compileWriter(names);
      this.matcher = compileMatcher(this.keys);
    }
    let i = 0;
    try {
      for (; i < names.length; i++) sink.value((object as Members)[names[i]]);
    } catch (error) {
      throw below(error, names[i]);
    }
  }
}
