// Who waits for whom while beans start asynchronously, so that a circle is reported and does not hang.
import { FlexwireError } from '../errors.js';
import type { Warn } from '../mistakes.js';

/** How long a circle that may be harmless stands before it is reported. */
const PATIENCE_MS = 1000;

/** What is needed of the definition of a bean that is being created. */
interface Subject {
  readonly label: string;
  readonly isFactory: boolean;
}

const pending = new WeakMap<Promise<unknown>, Creation>();

/** One bean on its way. The code that makes it, however often that awaits, runs inside this. */
export class Creation {
  /** For each other creation, whether this one is certain to wait for it. */
  #waitsFor: Map<Creation, boolean> | undefined;
  #isOver = false;

  constructor(readonly subject: Subject) {}

  /** Takes the result of the creation's synchronous part. */
  follow(result: unknown): void {
    const end = (): void => {
      this.#isOver = true;
      this.#waitsFor = undefined;
    };
    if (!(result instanceof Promise)) return end();
    pending.set(result, this);
    result.then(end, end);
  }

  /**
   * Notes that this bean has asked for one that is not ready.
   *
   * @param isInjected If not, its own code has asked. A factory needs the answer, but a `@PostConstruct` may well
   * have left the question to work in the background, so that circle is only warned of.
   */
  waitFor(result: Promise<unknown>, isInjected: boolean, warn: Warn): void {
    const other = pending.get(result);
    if (!other || this.#isOver) return;
    const isCertain = isInjected || this.subject.isFactory;
    const path = other.#pathTo(this, new Set());
    if (path && isCertain && path.every((step, at) => step === this || step.#waitsFor!.get(path[at + 1]))) {
      throw circularCreation([...path, other].map(({ subject }) => subject));
    }
    (this.#waitsFor ??= new Map()).set(other, isCertain);
    if (!path) return;

    const labels = [...path, other].map(({ subject }) => subject.label).join(' -> ');
    const report = (): void =>
      warn(
        `These beans wait for each other, and will never start if each awaits the next: ${labels}. Move that use ` +
          'out of @PostConstruct, for example to a ContextStartedEvent listener.',
      );
    const timer = setTimeout(report, PATIENCE_MS);
    const cancel = (): void => clearTimeout(timer);
    result.then(cancel, cancel);
  }

  #pathTo(goal: Creation, seen: Set<Creation>): Creation[] | undefined {
    if (this === goal) return [this];
    if (seen.has(this)) return undefined;
    seen.add(this);
    for (const next of this.#waitsFor?.keys() ?? []) {
      const rest = next.#pathTo(goal, seen);
      if (rest) return [this, ...rest];
    }
    return undefined;
  }
}

/** @param cycle Ends with the bean that it starts with. */
export function circularCreation(cycle: readonly { label: string }[]): FlexwireError {
  return new FlexwireError(
    'CTX_CIRCULAR_DEPENDENCY',
    `${cycle[0].label} was asked for while it was being created: ${cycle.map(({ label }) => label).join(' -> ')}. ` +
      'Move that use out of the constructor, factory or @PostConstruct, for example to a ContextStartedEvent listener.',
  );
}
