// Long work shares the event loop, which belongs to the process, so all stores share this one schedule.

/** The time that one client's request has taken so far, over all its pieces of work. */
export interface Effort {
  millis: number;
}

interface Job {
  readonly steps: Generator<void, unknown>;
  readonly effort: Effort;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

/** How long all jobs together may keep one turn of the event loop. */
const TURN_MILLIS = 10;
/** A job that has taken less goes before those that have taken more, however many they are. */
const LITTLE_MILLIS = 2;

const little: Job[] = [];
const much: Job[] = [];
/** What is left of this turn. Undefined until a job has run in it. */
let left: number | undefined;

/** Runs a generator to its end. Wherever it yields, the event loop may get a turn. */
export function inTurns<T>(steps: Generator<void, T>, effort: Effort): Promise<T> {
  return new Promise<unknown>((resolve, reject) => advance({ steps, effort, resolve, reject })) as Promise<T>;
}

function advance(job: Job): void {
  if (left === undefined) {
    left = TURN_MILLIS;
    setImmediate(nextTurn);
  }
  const { steps, effort } = job;
  const allowed = effort.millis < LITTLE_MILLIS ? Math.min(left, LITTLE_MILLIS) : left;
  const start = performance.now();
  let [spent, step]: [number, IteratorResult<void, unknown> | undefined] = [0, undefined];
  try {
    for (; spent < allowed && !step?.done; spent = performance.now() - start) step = steps.next();
  } catch (error) {
    return job.reject(error);
  }
  left -= spent;
  effort.millis += spent;
  if (step?.done) job.resolve(step.value);
  else (effort.millis < LITTLE_MILLIS ? little : much).push(job);
}

function nextTurn(): void {
  left = undefined;
  while ((little.length || much.length) && (left ?? TURN_MILLIS) > 0) advance((little.shift() ?? much.shift())!);
}
