/** The code points of a pattern between two `%`, with {@link ANY} for each `_`. */
type Segment = readonly number[];

/** A pattern split at each `%`. */
export type LikePattern = readonly Segment[];

/** Gives the offset just after the first match at or after `from`, or {@link NO_MATCH}. */
type Search = (text: string, from: number) => number;

const ANY = -1;
const NO_MATCH = -1;
const WORD_BITS = 32;
const FIRST_SURROGATE = 0xd800;
const NO_WORDS: readonly never[] = [];

const unitsOf = (codePoint: number): number => (codePoint > 0xffff ? 2 : 1);

/** Gives undefined if the pattern ends with an escape character that escapes nothing. */
export function parseLikePattern(pattern: string, escape?: string): LikePattern | undefined {
  let segment: number[] = [];
  const segments = [segment];
  let escaped = false;
  for (const character of pattern) {
    if (escaped) segment.push(character.codePointAt(0)!);
    else if (character === escape) {
      escaped = true;
      continue;
    } else if (character === '%') segments.push((segment = []));
    else segment.push(character === '_' ? ANY : character.codePointAt(0)!);
    escaped = false;
  }
  return escaped ? undefined : segments;
}

/**
 * Matches without backtracking. The first and last segments are anchored, and for each one between them the leftmost
 * match is as good as any, so the text is read once.
 */
export function compileLike(pattern: LikePattern): (text: string) => boolean {
  const prefix = pattern[0];
  if (pattern.length === 1) return (text) => matchAt(prefix, text, 0) === text.length;

  const suffix = pattern[pattern.length - 1];
  const searches = pattern
    .slice(1, -1)
    .filter((segment) => segment.length > 0)
    .map(searchFor);
  return (text) => {
    let offset = matchAt(prefix, text, 0);
    for (let i = 0; i < searches.length && offset !== NO_MATCH; i++) offset = searches[i](text, offset);
    if (offset === NO_MATCH) return false;
    const suffixStart = startOfLast(suffix.length, text);
    return suffixStart >= offset && matchAt(suffix, text, suffixStart) !== NO_MATCH;
  };
}

function matchAt(segment: Segment, text: string, from: number): number {
  let offset = from;
  for (const wanted of segment) {
    const found = text.codePointAt(offset);
    if (found === undefined || (wanted !== ANY && wanted !== found)) return NO_MATCH;
    offset += unitsOf(found);
  }
  return offset;
}

/** The offset of the last `count` code points; negative if there are fewer. */
function startOfLast(count: number, text: string): number {
  let offset = text.length;
  for (let i = 0; i < count && offset >= 0; i++) offset -= unitsOf(text.codePointAt(offset - 2) ?? 0);
  return offset;
}

/** What the compiled pattern holds, and what it may spend on each character of a text. */
export function likeCost(pattern: LikePattern): { memory: number; perCharacter: number } {
  const cost = { memory: 0, perCharacter: 0 };
  for (const segment of pattern.slice(1, -1)) {
    if (!segment.length) continue;
    const plain = isPlain(segment);
    cost.memory += plain ? 128 : 1024 + 128 * segment.length;
    cost.perCharacter = Math.max(cost.perCharacter, plain ? 2 : 4 + 2 * Math.ceil(segment.length / WORD_BITS));
  }
  return cost;
}

/** indexOf may compare the whole segment at every offset, and would match half of a surrogate pair. */
function isPlain(segment: Segment): boolean {
  return segment.length <= WORD_BITS && segment.every((point) => point !== ANY && point < FIRST_SURROGATE);
}

function searchFor(segment: Segment): Search {
  if (!isPlain(segment)) return shiftAnd(segment);
  const literal = String.fromCharCode(...segment);
  return (text, from) => {
    const start = text.indexOf(literal, from);
    return start < 0 ? NO_MATCH : start + literal.length;
  };
}

/**
 * The Shift-And search: bit i of the state says that the text so far ends with the segment's first i + 1 characters.
 * A character of text costs at most one step for each 32 of the segment.
 */
function shiftAnd(segment: Segment): Search {
  const words = Math.ceil(segment.length / WORD_BITS);
  const lastBit = 1 << ((segment.length - 1) % WORD_BITS);
  const wildcards = new Int32Array(words);
  // Only the words in which a character occurs are kept, so that memory stays linear in the segment.
  const occurrences = new Map<number, { word: number; bits: number }[]>();
  segment.forEach((point, index) => {
    const [word, bit] = [Math.floor(index / WORD_BITS), 1 << (index % WORD_BITS)];
    if (point === ANY) {
      wildcards[word] |= bit;
      return;
    }
    const masks = occurrences.get(point) ?? [];
    occurrences.set(point, masks);
    const last = masks.at(-1);
    if (last?.word === word) last.bits |= bit;
    else masks.push({ word, bits: bit });
  });

  const state = new Int32Array(words);
  return (text, from) => {
    if (text.length - from < segment.length) return NO_MATCH;
    state.fill(0);
    let liveWords = 0;
    for (let offset = from; offset < text.length;) {
      const point = text.codePointAt(offset)!;
      offset += unitsOf(point);
      const masks = occurrences.get(point) ?? NO_WORDS;
      const reach = Math.min(words, liveWords + 1);
      liveWords = 0;
      for (let word = 0, next = 0, carry = 1; word < reach; word++) {
        let allowed = wildcards[word];
        if (next < masks.length && masks[next].word === word) allowed |= masks[next++].bits;
        const before = state[word];
        state[word] = ((before << 1) | carry) & allowed;
        carry = before >>> (WORD_BITS - 1);
        if (state[word] !== 0) liveWords = word + 1;
      }
      if (state[words - 1] & lastBit) return offset;
    }
    return NO_MATCH;
  };
}
