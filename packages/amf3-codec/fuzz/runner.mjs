// A seeded mutation fuzzer. The same targets, seed and number of runs always give the same inputs.
import { createContext, Script } from 'node:vm';

/**
 * @typedef {object} Target
 * @property {string} name
 * @property {(Uint8Array | string)[]} seeds Valid inputs to start from.
 * @property {(Uint8Array | string)[]} [tokens] Fragments that mean something to the parser.
 * @property {(input: Buffer) => unknown} run Parses the input, synchronously. False means it is not worth building on.
 * @property {(error: unknown) => boolean} isRefusal Whether an error is the parser's own way to refuse input.
 * @property {object[]} [prototypes] Prototypes to watch besides the built-in ones.
 */

const BATCH = 500;
const LONGEST_INPUT = 8192;
const LARGEST_CORPUS = 300;
const MOST_FAILURES = 10;
const EDGE_BYTES = [0x00, 0x01, 0x03, 0x07, 0x7f, 0x80, 0xbf, 0xfe, 0xff];
const BUILT_INS = [Object, Array, Function, Map, Set, Date, String, Number, Error, Promise, Uint8Array, Buffer];

/** Mulberry32. Returns a function that gives a whole number below its argument. */
function randomFrom(seed) {
  let state = seed | 0;
  return (bound) => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return Math.floor((((t ^ (t >>> 14)) >>> 0) / 2 ** 32) * bound);
  };
}

function mutate(input, corpus, tokens, below) {
  const pick = (list) => list[below(list.length)];
  const at = below(input.length + 1);
  const splice = (removed, added) => Buffer.concat([input.subarray(0, at), added, input.subarray(at + removed)]);
  const piece = (from) => {
    const start = below(from.length);
    return from.subarray(start, start + 1 + below(48));
  };
  switch (below(tokens.length > 0 ? 10 : 8)) {
    case 0:
      return splice(1, Buffer.of(input[at] ^ (1 << below(8))));
    case 1:
      return splice(1, Buffer.of(below(256)));
    case 2:
      return splice(below(2), Buffer.of(pick(EDGE_BYTES)));
    case 3:
      return splice(1, Buffer.of(input[at] + below(9) - 4));
    case 4:
      return splice(1 + below(16), Buffer.alloc(0));
    case 5:
      return below(4) === 0 ? input.subarray(0, at) : splice(0, piece(input));
    case 6:
      return splice(below(16), piece(pick(corpus)));
    case 7: {
      const repeated = input.subarray(at, at + 1 + below(12));
      return splice(0, Buffer.concat(Array.from({ length: 2 ** below(11) }, () => repeated)));
    }
    default: {
      const token = pick(tokens);
      return splice(below(2) * token.length, token);
    }
  }
}

/** Everything that pollution could change, as a flat list to compare by identity. */
function fingerprint(objects) {
  return objects.flatMap((object) => [
    Object.getPrototypeOf(object),
    ...Reflect.ownKeys(object).flatMap((key) => {
      const { value, get, set } = Object.getOwnPropertyDescriptor(object, key);
      return [key, value, get, set];
    }),
  ]);
}

/** A time-out of `vm` is the one way to interrupt a loop that never ends on the same thread. */
function finishesWithin(millis, work) {
  try {
    new Script('work()').runInContext(createContext({ work }), { timeout: millis });
    return true;
  } catch (error) {
    if (error?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  }
}

function fuzzTarget(target, { runs, seed, hangMillis }) {
  const below = randomFrom([...target.name].reduce((hash, c) => Math.imul(hash, 31) + c.charCodeAt(0), seed));
  const seeds = target.seeds.map((bytes) => Buffer.from(bytes));
  const tokens = (target.tokens ?? []).map((bytes) => Buffer.from(bytes));
  const corpus = [...seeds];
  const watched = [...BUILT_INS.flatMap((type) => [type, type.prototype]), ...(target.prototypes ?? [])];
  const result = { name: target.name, runs: 0, accepted: 0, failures: [] };
  let input;
  const fail = (kind, detail) => result.failures.push({ kind, detail, input: input.toString('hex') });

  const attempt = () => {
    try {
      const isFertile = target.run(Buffer.from(input)) !== false;
      result.accepted++;
      return isFertile;
    } catch (error) {
      if (!target.isRefusal(error)) fail('untyped error', error?.stack ?? String(error));
      return false;
    }
  };
  const runBatch = () => {
    for (let i = 0; i < BATCH && result.runs < runs && result.failures.length < MOST_FAILURES; i++) {
      input = corpus[below(below(2) === 0 ? seeds.length : corpus.length)];
      for (let left = 1 + below(3); left > 0; left--) input = mutate(input, corpus, tokens, below);
      input = input.subarray(0, LONGEST_INPUT);
      result.runs++;
      // What is still valid is a start for deeper changes. The seeds are never displaced.
      if (attempt() && below(8) === 0) corpus[Math.min(corpus.length, seeds.length + below(LARGEST_CORPUS))] = input;
    }
  };

  const before = fingerprint(watched);
  while (result.runs < runs && result.failures.length < MOST_FAILURES) {
    if (!finishesWithin(hangMillis, runBatch)) {
      fail('hang', `${BATCH} inputs took more than ${hangMillis} ms; this one was running`);
      break;
    }
    const after = fingerprint(watched);
    if (after.length !== before.length || after.some((part, i) => !Object.is(part, before[i]))) {
      fail('prototype change', `by this input or one of the ${BATCH} before it`);
      break;
    }
  }
  return result;
}

/**
 * Shares `runs` inputs among the targets, and prints a line for each target and the input of each failure in hex.
 * A crash of the process itself is repeated by running again with the same seed.
 *
 * @param {Target[]} targets
 * @returns {{runs: number, failures: {target: string, kind: string, detail: string, input: string}[]}}
 */
export function fuzz(targets, { runs = 20_000, seed = 1, hangMillis = 20_000, log = console.log } = {}) {
  if (!Number.isInteger(runs) || runs < 1 || !Number.isInteger(seed)) {
    throw new Error('runs and seed must be whole numbers, and runs at least 1');
  }
  const total = { runs: 0, failures: [] };
  for (const target of targets) {
    const result = fuzzTarget(target, { runs: Math.ceil(runs / targets.length), seed, hangMillis });
    log(`${target.name}: ${result.runs} inputs, ${result.accepted} accepted, ${result.failures.length} failures`);
    for (const failure of result.failures) {
      log(`FAIL ${target.name}, ${failure.kind}: ${failure.detail}\ninput: ${failure.input}`);
      total.failures.push({ target: target.name, ...failure });
    }
    total.runs += result.runs;
  }
  log(`${total.runs} inputs with seed ${seed}, ${total.failures.length} failures`);
  return total;
}
