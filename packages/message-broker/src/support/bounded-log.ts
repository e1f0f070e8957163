import type { Logger } from '#context';

const WINDOW_MILLIS = 10_000;
const ENTRIES_PER_KIND = 20;
const MOST_KINDS = 100;
const LONGEST_TEXT = 2000;

interface Kind {
  readonly level: keyof Logger;
  readonly message: string;
  readonly fields: object;
  count: number;
}

/** For entries that a client can cause as often as it likes. A flood of one kind hides no other. */
export class BoundedLog {
  readonly #kinds = new Map<string, Kind>();
  #windowEnd = 0;

  constructor(private readonly logger: Logger) {}

  /** Entries are of one kind if their `text` differs only in numbers and in what is quoted. */
  write(level: keyof Logger, fields: object, message: string, text = message): void {
    this.flush(Date.now());
    const pattern = text.slice(0, 400).replace(/"(?:\\.|[^"\\])*"?|\d+/g, '');
    const key = this.#kinds.has(pattern) || this.#kinds.size < MOST_KINDS ? pattern : '';
    const kind = this.#kinds.get(key) ?? { level, message: clip(message), fields: clipped(fields), count: 0 };
    this.#kinds.set(key, kind);
    if (++kind.count <= ENTRIES_PER_KIND) this.logger[level](clipped(fields), clip(message));
  }

  /** Once the window is over, says how many entries were left out. */
  flush(now: number): void {
    if (now < this.#windowEnd) return;
    this.#windowEnd = Date.now() + WINDOW_MILLIS;
    for (const { level, message, fields, count } of this.#kinds.values()) {
      const more = count - ENTRIES_PER_KIND;
      if (more > 0) this.logger[level]({ ...fields, err: undefined, more }, `${message} (and ${more} more like it)`);
    }
    this.#kinds.clear();
  }
}

const clip = (text: string): string => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);

function clipped(fields: object): object {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, typeof value === 'string' ? clip(value) : value]),
  );
}
