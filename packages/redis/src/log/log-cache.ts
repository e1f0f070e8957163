import type { Connection } from '../connection.js';
import { inTurns } from '../turns.js';
import { Entry } from './entry.js';
import { PAGE } from './log-scripts.js';
import { Page, indexAfter } from './page.js';

type Row = [sequence: Buffer, previous: Buffer, envelope: Buffer, bytes: Buffer];

/** For all logs together. It holds one full log of small messages, and about half of it is on the heap. */
const CACHE_BYTES = 128 * 1024 * 1024;
/** New entries join the page before them while it is smaller than this. */
const SMALL_PAGE_BYTES = 256 * 1024;
const IDLE_MILLIS = 30_000;

class Log {
  /** In order, and without overlap. */
  readonly pages: Page[] = [];
  fetching: Promise<unknown> | undefined;

  /** Of the page that has the first entry after that sequence, or else of the place for it. */
  indexOf(after: number): number {
    return indexAfter(this.pages, after, ({ last }) => last);
  }

  find(after: number): Page | undefined {
    const page = this.pages.at(this.indexOf(after));
    return page && page.after <= after ? page : undefined;
  }
}

/** This node's copy of the logs. However many subscribers it serves, it reads an entry from Redis once. */
export class LogCache {
  #logs = new Map<string, Log>();
  /** The page that was used longest ago comes first. */
  readonly #uses = new Map<Page, { readonly log: Log; at: number }>();
  #weight = 0;

  constructor(private readonly connection: Connection) {}

  /** The page that has the first entry after `after`. Undefined if that entry is gone. `upTo` is how far to fetch. */
  async page(name: string, after: number, upTo: number): Promise<Page | undefined> {
    const log = this.#logs.get(name) ?? new Log();
    this.#logs.set(name, log);
    while (log.fetching && !log.find(after)) await log.fetching;
    const page =
      log.find(after) ??
      (await (log.fetching = this.#fetch(name, log, after, upTo).finally(() => (log.fetching = undefined))));
    if (page && this.#uses.delete(page)) this.#uses.set(page, { log, at: Date.now() });
    return page;
  }

  /** Redis no longer has the entries up to `floor`, so nobody will ask for them. */
  trimmed(name: string, floor: number): void {
    const pages = this.#logs.get(name)?.pages ?? [];
    while (pages.length && pages[0].last <= floor) this.#forget(pages[0]);
  }

  forgetIdle(): void {
    const longAgo = Date.now() - IDLE_MILLIS;
    for (const [page, { at }] of this.#uses) if (at < longAgo) this.#forget(page);
    for (const [name, { pages, fetching }] of this.#logs) if (!pages.length && !fetching) this.#logs.delete(name);
  }

  /** Redis may have lost entries, and written others in their place. */
  forgetAll(): void {
    for (const page of this.#uses.keys()) this.#forget(page);
    this.#logs = new Map();
  }

  async #fetch(name: string, log: Log, after: number, upTo: number): Promise<Page | undefined> {
    const end = Math.min(upTo, log.pages.at(log.indexOf(after))?.after ?? upTo);
    const rows = await this.connection.readBytes<Row[]>(PAGE, [name, after, end]);
    if (!rows.length || Number(rows[0][1].toString()) > after) return undefined;
    const fetched = await inTurns(pageFrom(rows), { millis: 0 });
    const at = log.indexOf(after);
    const before = log.pages[at - 1] as Page | undefined;
    // After a rollback that has yet to be noticed, it may not fit between the others.
    if (fetched.after < (before?.last ?? 0) || fetched.last > (log.pages.at(at)?.after ?? Infinity)) return fetched;
    const page = before?.last === fetched.after && before.weight < SMALL_PAGE_BYTES ? before : fetched;
    if (page === fetched) log.pages.splice(at, 0, page);
    else for (const entry of fetched.entries) page.add(entry);
    this.#weight += fetched.weight;
    this.#uses.delete(page);
    this.#uses.set(page, { log, at: Date.now() });
    for (const oldest of this.#uses.keys()) {
      if (this.#weight <= CACHE_BYTES || oldest === page) break;
      this.#forget(oldest);
    }
    return page;
  }

  #forget(page: Page): void {
    const { pages } = this.#uses.get(page)!.log;
    pages.splice(pages.indexOf(page), 1);
    this.#uses.delete(page);
    this.#weight -= page.weight;
  }
}

/** Each row names the one before it, by which a gap shows. The page ends there. */
function* pageFrom(rows: readonly Row[]): Generator<void, Page> {
  const page = new Page(Number(rows[0][1].toString()));
  for (const [sequence, previous, envelope, bytes] of rows) {
    if (Number(previous.toString()) !== page.last) break;
    page.add(Entry.read(Number(sequence.toString()), envelope, bytes));
    yield;
  }
  return page;
}
