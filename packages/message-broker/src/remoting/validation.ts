import type { ZodType } from 'zod';
import { type Awaitable, andThen, attempt } from '#context';
import { type Limits, overLimit } from '../model/limits.js';
import { FaultCode, MessageException } from '../model/message-exception.js';
import { BudgetExceeded, CHARACTERS_PER_VALUE, expandedSize, metered } from './expansion.js';

type Result = Awaited<ReturnType<ZodType['~standard']['validate']>>;

const REPORTED_ISSUES = 20;
const REPORTED_CHARACTERS = 200;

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
): Awaitable<unknown> {
  const tryFrom = (index: number, firstFailure?: Result): Awaitable<unknown> => {
    if (index === candidates.length) throw invalid(firstFailure!, place);
    return andThen(runBounded(schema, candidates[index], place, limits), (result) =>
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

function runBounded(schema: ZodType, value: unknown, place: string, limits: Limits): Awaitable<Result> {
  const run = (input: unknown): Awaitable<Result> => schema['~standard'].validate(input);
  const budget = limits.maxValues + limits.maxRequestBytes / CHARACTERS_PER_VALUE;
  // Whether a size beyond that matters depends on how deep the schema looks, so it is first run on a view that counts.
  const tryMetered = (): Awaitable<Result> =>
    andThen(run(metered(value, budget)), (trial) => (trial.issues ? trial : run(value)));
  return attempt(
    () => (expandedSize(value) <= budget ? run(value) : tryMetered()),
    (error) => {
      if (!(error instanceof BudgetExceeded) && (error as Error)?.name !== 'RangeError') throw error;
      throw overLimit(`${place} is too large to validate once its references are expanded`, limits, 'maxValues');
    },
  );
}

function invalid({ issues = [] }: Result, place: string): MessageException {
  const short = (text: string): string => text.slice(0, REPORTED_CHARACTERS);
  const reported = issues.slice(0, REPORTED_ISSUES).map(({ path = [], message }) => ({
    path: short(path.map((step) => short(String(typeof step === 'object' ? step.key : step))).join('.')),
    message: short(message),
  }));
  const [{ path, message }] = reported;
  return new MessageException(`${place} is not valid${path && ` at ${path}`}: ${message}`, {
    code: FaultCode.validation,
    extendedData: { issues: reported },
  });
}
