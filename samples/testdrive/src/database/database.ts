import { AsyncLocalStorage } from 'node:async_hooks';
import { Component, PostConstruct, PreDestroy, Value } from 'flexwire';
import { type BindValues, Database as Connection } from 'node-sqlite3-wasm';
import { createTables } from './schema.js';

interface Transaction {
  readonly afterCommit: (() => Promise<void>)[];
  ended: boolean;
  /** What a joined transaction threw. Its work is half done, so nothing may commit even if the error is caught. */
  failure?: { error: unknown };
}

/**
 * One SQLite connection, shared by calls that overlap. They take turns: a transaction keeps the connection across its
 * awaits, so no other call reads what it has not committed or loses a write to its rollback.
 */
@Component()
export class Database {
  readonly #connection: Connection;
  readonly #current = new AsyncLocalStorage<Transaction>();
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(@Value('${database.file::memory:}') file: string) {
    this.#connection = new Connection(file);
  }

  @PostConstruct()
  open(): Promise<void> {
    return this.transaction(() => createTables(this));
  }

  @PreDestroy()
  close(): Promise<void> {
    return this.#inTurn(() => this.#connection.close());
  }

  /** Runs one statement, in the caller's transaction if there is one, and gives the rows that it returns. */
  async query<Row>(sql: string, values?: BindValues): Promise<Row[]> {
    const run = (): Row[] => this.#connection.all(sql, values) as Row[];
    const transaction = this.#current.getStore();
    if (transaction?.ended) throw new Error('This query outlived its transaction. Await it inside the transaction.');
    return transaction ? run() : this.#inTurn(run);
  }

  /** Commits if `work` resolves, and rolls back if it throws. Inside another transaction, it joins that one. */
  async transaction<T>(work: () => T | Promise<T>): Promise<T> {
    const outer = this.#current.getStore();
    if (outer) return join(outer, work);

    const transaction: Transaction = { afterCommit: [], ended: false };
    const result = await this.#inTurn(async () => {
      this.#connection.exec('BEGIN');
      try {
        const value = await this.#current.run(transaction, work);
        if (transaction.failure) throw transaction.failure.error;
        this.#connection.exec('COMMIT');
        return value;
      } finally {
        transaction.ended = true;
        if (this.#connection.inTransaction) this.#connection.exec('ROLLBACK');
      }
    });
    for (const action of transaction.afterCommit) await action();
    return result;
  }

  /** Holds `action` back until the caller's transaction has committed. Outside one, it runs at once. */
  async afterCommit(action: () => Promise<void>): Promise<void> {
    const transaction = this.#current.getStore();
    if (transaction) transaction.afterCommit.push(action);
    else await action();
  }

  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }
}

async function join<T>(transaction: Transaction, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    transaction.failure ??= { error };
    throw error;
  }
}
