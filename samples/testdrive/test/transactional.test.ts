import { setImmediate as pause } from 'node:timers/promises';
import { type ApplicationContext, Service, createContext } from 'flexwire';
import { Database } from '../src/database/database.js';
import { TransactionAdvice, Transactional } from '../src/database/transactional.js';

@Service()
class Notes {
  constructor(readonly database: Database) {}

  @Transactional()
  async write(text: string, then?: () => Promise<unknown>): Promise<void> {
    await this.database.query('INSERT INTO note VALUES (?)', [text]);
    await pause();
    await then?.();
  }

  async read(): Promise<string[]> {
    return (await this.database.query<{ text: string }>('SELECT text FROM note')).map(({ text }) => text);
  }
}

const fail = () => Promise.reject(new Error('No luck'));
let context: ApplicationContext;
let notes: Notes;

beforeAll(async () => {
  context = await createContext({ environment: {}, beans: [Database, TransactionAdvice, Notes] });
  notes = context.get(Notes);
  await notes.database.query('CREATE TABLE note (text TEXT)');
});
beforeEach(() => notes.database.query('DELETE FROM note'));
afterAll(() => context.close());

describe('@Transactional', () => {
  it('rolls back the calls that throw, and commits those that overlap them', async () => {
    await Promise.allSettled([notes.write('a', fail), notes.write('b'), notes.write('c', fail), notes.write('d')]);
    expect(await notes.read()).toEqual(['b', 'd']);
  });

  it('keeps queries from outside out of an open transaction', async () => {
    const doomed = expect(notes.write('doomed', fail)).rejects.toThrow('No luck');
    await pause();
    const [seen] = await Promise.all([notes.read(), notes.database.query("INSERT INTO note VALUES ('kept')"), doomed]);
    expect(seen).toEqual([]);
    expect(await notes.read()).toEqual(['kept']);
  });

  it('joins the transaction of its caller', async () => {
    await expect(notes.write('outer', () => notes.write('inner').then(fail))).rejects.toThrow('No luck');
    expect(await notes.read()).toEqual([]);
  });

  it('commits nothing when the caller catches the error of a method that joined it', async () => {
    await expect(notes.write('outer', () => notes.write('inner', fail).catch(() => {}))).rejects.toThrow('No luck');
    expect(await notes.read()).toEqual([]);
  });

  it('refuses a query that comes after its transaction has ended', async () => {
    let straggler: Promise<void> | undefined;
    const startAndFail = () => ((straggler = pause().then(() => notes.write('late'))), fail());
    await expect(notes.write('first', startAndFail)).rejects.toThrow('No luck');
    await expect(straggler).rejects.toThrow('outlived its transaction');
    expect(await notes.read()).toEqual([]);
  });
});
