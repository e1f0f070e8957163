import type { ZodType } from 'zod';
import { type Meter, VALUE_COST } from '#codec';
import { type Awaitable, andThen, attempt } from '#context';
import { type Limits, overLimit } from '../model/limits.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import { isWide, keyCost } from './converter.js';
import { CHARACTERS_PER_VALUE, expandedSize, weightOf } from './expansion.js';
import { MOST_ISSUES, type Outcome, type SchemaWatcher, isZodSchema, parseWatched } from './schema-watch.js';

const REPORTED_CHARACTERS = 200;
const VISIT_COST = 40;
/** Of making room for a value. Its own visit is charged when it comes. */
const SLOT_COST = 8;
/** A pattern may read all of a string. */
const CHARACTER_COST = 2;
/** At each level that it is handed up. */
const ISSUE_COST = 192;
const PROMISE_COST = 2000;

/**
 * Returns what the schema makes of the first candidate that it accepts.
 *
 * @param place Names the argument in a fault.
 */
export function validate(
  schema: ZodType,
  candidates: readonly unknown[],
  place: string,
  limits: Limits,
  meter: Meter,
): Awaitable<unknown> {
  const tryFrom = (index: number, firstFailure?: Outcome): Awaitable<unknown> => {
    if (index === candidates.length) throw invalid(firstFailure!, place);
    return andThen(runBounded(schema, candidates[index], place, limits, meter), (result) =>
      result.issues ? tryFrom(index + 1, firstFailure ?? result) : result.value,
    );
  };
  return tryFrom(0);
}

export function acceptsOmission(schema: ZodType): boolean {
  const result = schema['~standard'].validate(undefined);
  if (result instanceof Promise) result.catch(() => {});
  return !(result instanceof Promise) && !result.issues;
}

function runBounded(schema: ZodType, value: unknown, place: string, limits: Limits, meter: Meter): Awaitable<Outcome> {
  const tooLarge = (): Error =>
    overLimit(`${place} is too large to validate once its references are expanded`, limits, 'maxValues');
  const most = limits.maxValues + limits.maxRequestBytes / CHARACTERS_PER_VALUE;
  let left = most;
  const watcher: SchemaWatcher = {
    visit(item, inside) {
      const slot = isWide(inside) && !(Symbol.iterator in Object(item)) ? keyCost(inside) : SLOT_COST;
      const characters = typeof item === 'string' ? item.length : 0;
      if ((left -= inside + weightOf(item) - 1) < 0) {
        // A union looks at a value several times, which is no expansion.
        if (expandedSize(value) > most) throw tooLarge();
        left = Infinity;
      }
      meter.add(VISIT_COST + inside * slot + characters * CHARACTER_COST);
    },
    issues: (count) => meter.add(count * ISSUE_COST),
    promised: () => meter.add(PROMISE_COST),
  };
  const parseUnwatched = (): Awaitable<Outcome> => {
    const size = expandedSize(value);
    if (size > most) throw tooLarge();
    meter.add(size * (VALUE_COST + ISSUE_COST));
    return schema['~standard'].validate(value);
  };
  return attempt(
    () => (isZodSchema(schema) ? parseWatched(schema, value, watcher) : parseUnwatched()),
    (error) => {
      throw (error as Error)?.name === 'RangeError' ? tooLarge() : error;
    },
  );
}

function invalid({ issues = [] }: Outcome, place: string): MessageException {
  const short = (text: string): string => text.slice(0, REPORTED_CHARACTERS);
  const reported = issues.slice(0, MOST_ISSUES).map(({ path = [], message }) => ({
    path: short(path.map((step) => short(String(typeof step === 'object' ? step.key : step))).join('.')),
    message: short(message),
  }));
  const [{ path, message }] = reported;
  return new MessageException(`${place} is not valid${path && ` at ${path}`}: ${message}`, {
    code: FaultCode.validation,
    extendedData: { issues: reported },
  });
}
