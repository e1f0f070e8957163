// Node has no LZMA, and the packages that have it are native or cannot be held to a size. Names follow its specification.
import { Cursor } from './cursor.js';

const POSITION_STATES = 16;
const STATES = 12;
const FIRST_STATE_AFTER_MATCH = 7;
const END_MARKER = 0xffffffff;

const probabilities = (count: number): Uint16Array => new Uint16Array(count).fill(1024);

class RangeDecoder {
  #range = 0xffffffff;
  #code = 0;

  constructor(private readonly input: Cursor) {
    for (let i = 0; i < 5; i++) this.#code = ((this.#code << 8) | input.byte()) >>> 0;
  }

  bit(model: Uint16Array, index: number): number {
    const probability = model[index];
    const bound = (this.#range >>> 11) * probability;
    const bit = this.#code < bound ? 0 : 1;
    model[index] += bit ? -(probability >> 5) : (2048 - probability) >> 5;
    this.#range = bit ? this.#range - bound : bound;
    if (bit) this.#code -= bound;
    this.#normalize();
    return bit;
  }

  directBits(count: number): number {
    let value = 0;
    while (count-- > 0) {
      this.#range >>>= 1;
      const bit = this.#code < this.#range ? 0 : 1;
      if (bit) this.#code -= this.#range;
      value = value * 2 + bit;
      this.#normalize();
    }
    return value;
  }

  tree(model: Uint16Array, offset: number, bits: number): number {
    let node = 1;
    for (let i = 0; i < bits; i++) node = node * 2 + this.bit(model, offset + node);
    return node - (1 << bits);
  }

  reverseTree(model: Uint16Array, offset: number, bits: number): number {
    let value = 0;
    for (let i = 0, node = 1; i < bits; i++) {
      const bit = this.bit(model, offset + node);
      node = node * 2 + bit;
      value |= bit << i;
    }
    return value;
  }

  #normalize(): void {
    if (this.#range >= 0x1000000) return;
    this.#range = (this.#range << 8) >>> 0;
    this.#code = ((this.#code << 8) | this.input.byte()) >>> 0;
  }
}

function lengthDecoder(range: RangeDecoder): (positionState: number) => number {
  const [choice, low, middle, high] = [2, POSITION_STATES * 8, POSITION_STATES * 8, 256].map(probabilities);
  return (positionState) => {
    if (!range.bit(choice, 0)) return 2 + range.tree(low, positionState * 8, 3);
    return range.bit(choice, 1) ? 18 + range.tree(high, 0, 8) : 10 + range.tree(middle, positionState * 8, 3);
  };
}

function distanceDecoder(range: RangeDecoder): (length: number) => number {
  const [slots, special, aligned] = [4 * 64, 128, 16].map(probabilities);
  return (length) => {
    const slot = range.tree(slots, Math.min(length - 2, 3) * 64, 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) * 2 ** bits;
    if (slot < 14) return base + range.reverseTree(special, base - slot, bits);
    return base + range.directBits(bits - 4) * 16 + range.reverseTree(aligned, 0, 4);
  };
}

/** @param matched The byte at the last distance, if a match came just before. */
function literal(range: RangeDecoder, model: Uint16Array, offset: number, matched: number | undefined): number {
  let symbol = 1;
  for (let shift = 7; matched !== undefined && shift >= 0; shift--) {
    const expected = (matched >> shift) & 1;
    const bit = range.bit(model, offset + ((1 + expected) << 8) + symbol);
    symbol = symbol * 2 + bit;
    if (bit !== expected) break;
  }
  while (symbol < 0x100) symbol = symbol * 2 + range.bit(model, offset + symbol);
  return symbol & 0xff;
}

/** Unpacks five bytes of properties and the stream after them, to `size` bytes at most. */
export function unpackLzma(packed: Buffer, size: number): Buffer {
  const input = new Cursor(packed, 'its LZMA data');
  const [properties] = input.take(5);
  if (properties >= 9 * 5 * 5) input.fail('is damaged');
  const [lc, lp, pb] = [properties % 9, Math.floor(properties / 9) % 5, Math.floor(properties / 45)];
  const range = new RangeDecoder(input);
  const literals = probabilities(0x300 << (lc + lp));
  const [isMatch, isRep0Long] = [STATES * POSITION_STATES, STATES * POSITION_STATES].map(probabilities);
  const [isRep, isRepG0, isRepG1, isRepG2] = [STATES, STATES, STATES, STATES].map(probabilities);
  const [matchLength, repLength, distance] = [lengthDecoder(range), lengthDecoder(range), distanceDecoder(range)];
  // The system hands out these pages only as they are written, so a size that lies costs nothing.
  const output = Buffer.allocUnsafeSlow(size);
  const reps = [0, 0, 0, 0];
  let at = 0;
  let state = 0;

  while (at < size) {
    const positionState = at & ((1 << pb) - 1);
    const isAfterMatch = state >= FIRST_STATE_AFTER_MATCH;
    if (!range.bit(isMatch, state * POSITION_STATES + positionState)) {
      const context = ((at & ((1 << lp) - 1)) << lc) + ((at ? output[at - 1] : 0) >> (8 - lc));
      output[at] = literal(range, literals, context * 0x300, isAfterMatch ? output[at - reps[0] - 1] : undefined);
      at++;
      state = state < 4 ? 0 : state - (state < 10 ? 3 : 6);
      continue;
    }
    let length = 1;
    if (!range.bit(isRep, state)) {
      length = matchLength(positionState);
      reps.copyWithin(1, 0)[0] = distance(length);
      if (reps[0] === END_MARKER) break;
      state = isAfterMatch ? 10 : 7;
    } else {
      const index = !range.bit(isRepG0, state) ? 0 : !range.bit(isRepG1, state) ? 1 : 2 + range.bit(isRepG2, state);
      const isShort = index === 0 && !range.bit(isRep0Long, state * POSITION_STATES + positionState);
      const repeated = reps[index];
      reps.copyWithin(1, 0, index)[0] = repeated;
      if (!isShort) length = repLength(positionState);
      state = isAfterMatch ? 11 : isShort ? 9 : 8;
    }
    const back = reps[0] + 1;
    if (back > at) input.fail('is damaged');
    for (const end = Math.min(size, at + length); at < end; at++) output[at] = output[at - back];
  }
  return output.subarray(0, at);
}
