import type { Movie } from '../model/movie.js';
import { type Bytecode, readBytecode } from './bytecode.js';
import { type Configuration, compiledConfiguration, distinctChannels, salvagedConfiguration } from './channels.js';
import { ClassIndex } from './class-index.js';
import { bytecodeIn, unpack } from './container.js';
import { Budget, UnreadableMovie } from './cursor.js';
import { isFlexLibrary } from './libraries.js';
import { Survey } from './survey.js';
import { COMPUTED } from './trace.js';

/** A few seconds' work. The largest application that was tried takes a third of it. */
export const MAX_STEPS = 40_000_000;
/** Of all the movies together, so that many small bombs are no better than a large one. */
export const MAX_PROJECT_STEPS = 4 * MAX_STEPS;
/** In steps: the least that starting a parser costs, or its failure. */
const BLOCK_COST = 200;
const MAX_CHANNELS = 200;
const MAX_LISTED = 10_000;

/** Reads a `.swf` without running it. It never throws: what it cannot read is in `unread`, beside all that it could. */
export function readMovie(file: Buffer, budget = new Budget(MAX_STEPS)): Movie {
  const unread = new Set<string>();
  const attempt = (read: () => unknown): void => {
    try {
      budget.spend(0);
      read();
    } catch (error) {
      if (!(error instanceof UnreadableMovie)) throw error;
      unread.add(error.message);
    }
  };
  const limited = <T>(items: Iterable<T>, what: string, limit = MAX_LISTED): T[] => {
    const all = [...items];
    if (all.length > limit) unread.add(`it has more than ${limit} ${what}`);
    return all.slice(0, limit);
  };

  const blocks: Bytecode[] = [];
  let content: Buffer = Buffer.alloc(0);
  attempt(() => {
    content = unpack(file, budget);
    for (const bytes of bytecodeIn(content, budget)) {
      budget.spend(BLOCK_COST);
      attempt(() => blocks.push(readBytecode(bytes, budget)));
    }
  });
  const index = new ClassIndex(
    blocks.flatMap(({ classes }) => classes),
    budget,
  );
  const survey = new Survey(index, budget);
  const configurations: Configuration[] = [];
  const classes: Movie['classes'][number][] = [];
  attempt(() => {
    for (const block of blocks) {
      for (const text of block.pool.strings.filter((it) => it.startsWith('<services>'))) {
        budget.spend(BLOCK_COST + text.length);
        attempt(() => configurations.push(compiledConfiguration(text)));
      }
      survey.read(block);
    }
    for (const [alias, name] of limited(survey.aliases, 'aliases')) classes.push(index.describe(alias, name));
  });
  if (unread.size && !configurations.length) attempt(() => configurations.push(salvagedConfiguration(content)));
  if (survey.unreadMethods) unread.add(`${survey.unreadMethods} of its methods are obfuscated, damaged or too long`);

  const channels = [...configurations.flatMap((it) => it.channels), ...survey.channelsInCode];
  const texts = [...survey.texts].filter((text) => !/\s/.test(text));
  const libraryUrls = new Set(survey.libraries.flatMap(({ urls }) => urls));
  const isOwnUrl = (text: string): boolean =>
    /^https?:\/\/[^/]/i.test(text) && !/\.sw[fz]$|^http:\/\/(\w+\.)?adobe\.com/i.test(text);
  const isOwnMovie = (text: string): boolean =>
    /^[^:]*[^:/]\.swf$/i.test(text) && !text.includes(COMPUTED) && !libraryUrls.has(text) && !isFlexLibrary(text);
  return {
    kind: survey.kind,
    channels: distinctChannels(
      limited(new Map(channels.map((it) => [JSON.stringify(it), it])).values(), 'channels', MAX_CHANNELS),
    ),
    destinations: limited(survey.destinations, 'destinations').sort(),
    configuredDestinations: limited(new Set(configurations.flatMap((it) => it.destinations)), 'destinations').sort(),
    libraries: limited(survey.libraries, 'libraries', MAX_CHANNELS),
    classes,
    urls: limited(texts.filter(isOwnUrl), 'URLs'),
    loads: limited(texts.filter(isOwnMovie), 'modules'),
    sparkInputsIn: limited(survey.sparkInputsIn, 'forms').sort(),
    desktop: index.all.some(({ superclass }) => superclass.simple === 'WindowedSystemManager'),
    unread: [...unread],
  };
}
