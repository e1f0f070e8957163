/** Mulberry32, so that a seed gives the same inputs everywhere. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (count) => Math.floor(next() * count);
  const chance = (probability) => next() < probability;
  const oneOf = (items) => items[below(items.length)];
  return {
    below,
    chance,
    oneOf,
    /** `usual` is chosen two times in five. */
    keyOf: (table, usual) => (usual && chance(0.4) ? usual : oneOf(Object.keys(table))),
    /** Mostly near the top, where what is accepted and what is refused meet. */
    size: (most) => Math.max(1, Math.round(most / 2 ** (chance(0.3) ? 0 : next() * (chance(0.7) ? 4 : 12)))),
  };
}
