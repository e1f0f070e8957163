import { createContext, type Logger } from 'flexwire';
import pino from 'pino';
import { startupError } from './support.js';

const setting = process.env.FLEXWIRE_LOG;
afterEach(() => {
  process.env.FLEXWIRE_LOG = setting;
  jest.restoreAllMocks();
});

async function printed(level: string, write: (logger: Logger) => void): Promise<string[]> {
  process.env.FLEXWIRE_LOG = level;
  const entries: string[] = [];
  for (const method of ['log', 'error'] as const) {
    jest.spyOn(console, method).mockImplementation((...[entry]) => entries.push(entry.replace(/^\S+ /, '')));
  }
  write((await createContext()).logger);
  return entries;
}

describe('the default logger', () => {
  const all = (logger: Logger) =>
    (['debug', 'info', 'warn'] as const).forEach((level) => logger[level]({ n: 1, id: 'a b' }, 'text'));

  it('prints from the level in FLEXWIRE_LOG, info by default', async () => {
    expect(await printed('', all)).toEqual(['INFO  text n=1 id="a b"', 'WARN  text n=1 id="a b"']);
    expect(await printed('DEBUG', all)).toHaveLength(3);
    expect(await printed('silent', all)).toEqual([]);
    process.env.FLEXWIRE_LOG = 'loud';
    expect(await startupError({})).toContain('FLEXWIRE_LOG is "loud"');
  });

  it("keeps a client's text on one line, and short", async () => {
    const text = `\n\r\x1b[2J\u2028\x85${'x'.repeat(1e6)}`;
    const [entry] = await printed('', (logger) => logger.info({ text, nested: { text }, 'a\nb': 1 }, text));
    expect(entry).not.toMatch(/[\p{Cc}\u2028]/u);
    expect(entry.length).toBeLessThan(10_000);
  });

  it("prints an error's stack and causes, where its message cannot pass for a frame", async () => {
    const err = new Error('bad\n    at forged (x.js:1:1)', { cause: new Error('root cause') });
    const lines = (await printed('', (logger) => logger.error({ err }, 'Failed')))[0].split('\n');
    expect(lines.slice(0, 3)).toEqual([
      'ERROR Failed',
      '    Error: bad\\n    at forged (x.js:1:1)',
      expect.stringContaining('logger.test.ts'),
    ]);
    expect(lines).toContain('    caused by Error: root cause');
  });
});

it('takes a pino logger, which children inherit', async () => {
  const lines: string[] = [];
  const parent = await createContext({ logger: pino({}, { write: (line) => lines.push(line) }) });
  (await createContext({ parent })).logger.warn({ id: 7 }, 'Hello');
  expect(JSON.parse(lines[0])).toMatchObject({ id: 7, msg: 'Hello' });
});
