import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { Component, ConfigurationProperties, createContext, Value, type ContextOptions } from 'flexwire';
import { z } from 'zod';
import { folderWith, startupError } from './support.js';

const file = (name: string, content: string | Uint8Array) => join(folderWith({ [name]: content }), name);

async function resolve(text: string, options: ContextOptions): Promise<string> {
  return (await createContext({ environment: {}, ...options })).resolvePlaceholders(text);
}

describe('the order of sources', () => {
  it('is objects, the environment, then files, and among equals the later', async () => {
    const properties = [
      { a: 'early object', b: 'early object' },
      { a: 'late object' },
      file('one.properties', 'a=early file\nb=early file\nc=early file\nd=early file\ne=early file'),
      pathToFileURL(file('two.json', '{"d": "late file"}')),
    ];
    expect(
      await resolve('${a}, ${b}, ${c}, ${d}, ${e}', { properties, environment: { B: 'variable', C: 'variable' } }),
    ).toBe('late object, early object, variable, late file, early file');
  });

  it("puts a child's sources before its parent's", async () => {
    const parent = await createContext({
      properties: { a: 'parent', b: 'parent' },
      environment: { B: 'variable', C: 'variable' },
    });
    const child = await createContext({ parent, properties: file('.env', 'A=child') });
    expect(child.resolvePlaceholders('${a} ${b} ${c}')).toBe('child parent variable');
  });

  it.each(['db.maxSize', 'db.max-size', 'DB_MAX_SIZE', 'DB_MAXSIZE'])('finds db.maxSize as %s', async (name) => {
    expect(await resolve('${db.maxSize}', { environment: { [name]: '5' } })).toBe('5');
  });

  it('skips only a file that is marked optional', async () => {
    expect(await resolve('${a:none}', { properties: 'optional:absent.env' })).toBe('none');
    expect(await startupError({ properties: 'absent.env' })).toMatch(/^CTX_PROPERTY_FILE: .*absent.env cannot be read/);
    expect(await startupError({ properties: file('app.yml', '') })).toContain('format');
  });
});

describe('placeholders', () => {
  const properties = {
    stage: 'prod',
    prod: { url: 'jdbc:${host:localhost}' },
    empty: '',
    a: '${b}',
    b: '${a}',
    broken: '${gone}',
  };

  it.each([
    ['${${stage}.url}', 'jdbc:localhost'],
    ['${gone:http://x:80/{id}}', 'http://x:80/{id}'],
    ['${gone:${also.gone:${stage}}}', 'prod'],
    ['[${empty:default}${gone:}]', '[]'],
    ['${stage:${gone}}', 'prod'],
    ['\\${stage} costs $5', '${stage} costs $5'],
    ['${constructor:no} ${__proto__:no}', 'no no'],
    ['${password}', 'p${ss'],
  ])('%s is %s', async (text, expected) => {
    expect(await resolve(text, { properties, environment: { PASSWORD: 'p${ss' } })).toBe(expected);
  });

  it.each([
    ['${a}', 'CTX_PLACEHOLDER_CYCLE: Properties refer to each other: a -> b -> a.'],
    ['${broken}', 'CTX_MISSING_PROPERTY: The property "gone" is not set, and is needed by "broken".'],
    ['${stage', 'has no closing brace'],
  ])('%s is refused', async (text, message) => {
    await expect(resolve(text, { properties })).rejects.toThrow(message);
  });
});

describe('@Value', () => {
  it('converts to the declared type', async () => {
    @Component()
    class Settings {
      @Value('${off:no}') flag!: boolean;
      @Value('${port}') text!: string;
      @Value('9007199254740993') big!: bigint;
      @Value('2024-02-29') day!: Date;
      @Value('http://localhost:${port}/') url!: URL;
      @Value('a, b') names!: string[];
      @Value('${gone:}') none!: string[];
      @Value('${sizes}', { type: [Number] }) sizes!: number[];
      @Value(' 2.5 ') inferred = 0;
      constructor(@Value('${port}') readonly port: number) {}
    }
    const context = await createContext({ beans: [Settings], properties: { port: 80, sizes: ['1', 2] } });
    expect({ ...context.get(Settings) }).toEqual({
      port: 80,
      flag: false,
      text: '80',
      big: 9007199254740993n,
      day: new Date(Date.UTC(2024, 1, 29)),
      url: new URL('http://localhost/'),
      names: ['a', 'b'],
      none: [],
      sizes: [1, 2],
      inferred: 2.5,
    });
  });

  it.each([
    [Number, ''],
    [Number, '80px'],
    [Number, '1,5'],
    [Number, '9007199254740993'],
    [Boolean, 'maybe'],
    [BigInt, '1.5'],
    [Date, '2023-02-30'],
    [Date, '01/02/2024'],
    [URL, 'nowhere'],
  ])('does not guess what %p "%s" is', async (type, text) => {
    class Settings {
      @Value('${x}', { type }) x: unknown;
    }
    expect(await startupError({ beans: [Settings], properties: { x: text } })).toContain(
      `CTX_INVALID_PROPERTY: \${x} is "${text}", but the property Settings.x needs`,
    );
  });

  it('names a missing property and its user at start-up, even for a request bean', async () => {
    @Component({ scope: 'request' })
    class Pool {
      constructor(@Value('${db.poolSize}') readonly size: number) {}
    }
    expect(await startupError({ beans: [Pool] })).toBe(
      'CTX_MISSING_PROPERTY: The property "db.poolSize" is not set, and is needed by parameter 1 (size) of Pool\'s constructor. ' +
        "Add it to the context's properties, set DB_POOL_SIZE in the environment, or give a default: ${db.poolSize:value}.",
    );
  });

  it('keeps a secret out of the error', async () => {
    class Door {
      @Value('${door.password}') pin!: number;
    }
    expect(await startupError({ beans: [Door], properties: { 'door.password': 'hunter2' } })).not.toContain('hunter2');
  });
});

describe('a group of properties', () => {
  const schema = z.strictObject({
    url: z.url(),
    pool: z.object({ maxSize: z.number().int().default(10), lazy: z.boolean().default(true) }),
    tls: z.object({ key: z.string() }).optional(),
    ports: z.array(z.number()).default([]),
    limits: z.record(z.string(), z.number()).optional(),
  });
  @ConfigurationProperties('db', schema)
  class DbProperties {}

  it('is gathered from every source and converted for the schema', async () => {
    @Component()
    class Pool {
      constructor(@ConfigurationProperties('db', schema) readonly settings: z.infer<typeof schema>) {}
    }
    const context = await createContext({
      beans: [DbProperties, Pool],
      properties: [file('a.properties', 'db.url=pg://${host}\ndb.pool.max-size=4\ndb.limits.rows=7'), { host: 'h' }],
      environment: { DB_POOL_LAZY: 'false', DB_PORTS: '1, 2' },
    });
    const expected = { url: 'pg://h', pool: { maxSize: 4, lazy: false }, ports: [1, 2], limits: { rows: 7 } };
    expect([{ ...context.get(DbProperties) }, context.get(Pool).settings]).toEqual([expected, expected]);
  });

  it('reports every problem by its key', async () => {
    const message = await startupError({
      beans: [DbProperties],
      properties: { db: { pool: { maxSize: 'many' }, ulr: 'x' } },
    });
    expect(message.split('\n')).toEqual([
      'CTX_INVALID_PROPERTY: The properties for DbProperties are not valid:',
      expect.stringContaining('db.url (DB_URL): '),
      expect.stringContaining('db.pool.maxSize (DB_POOL_MAX_SIZE): '),
      expect.stringContaining('"ulr"'),
    ]);
  });
});

describe('files', () => {
  const encodings: Record<string, (text: string) => Uint8Array> = {
    'UTF-8': (text) => Buffer.from(text),
    'UTF-8 with a BOM': (text) => Buffer.from(`\uFEFF${text}`),
    'UTF-16LE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16BE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
    'Windows-1252': (text) => Buffer.from(text.replace('€', '\x80'), 'latin1'),
    CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
    CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  };
  const samples = {
    'a.properties': 'city=Zü\\\n  rich\nprice=5 €\n',
    '.env.local': 'CITY=Zürich\nPRICE="5 €"\n',
    'a.json': '{"city": "Zürich",\n"price": "5 €"}\n',
  };

  it.each(Object.keys(encodings))('are read in %s', async (encoding) => {
    for (const [name, text] of Object.entries(samples)) {
      expect(await resolve('${city}|${price}', { properties: file(name, encodings[encoding](text)) })).toBe(
        'Zürich|5 €',
      );
    }
  });

  it.each([
    ['k:v', 'v'],
    ['k v', 'v'],
    ['  k \t=  v ', 'v '],
    ['k', ''],
    ['k==v', '=v'],
    ['k=a#b', 'a#b'],
    ['k=\\u00e9\\ud83d\\ude00\\t\\n', 'é😀\t\n'],
    ['k=C:\\\\dir\\\\\nother=x', 'C:\\dir\\'],
    ['k=a,\\\n  #b', 'a,#b'],
    ['# note \\\nk=v', 'v'],
    ['! k=no\nk=1\nk=2', '2'],
    ['k=a\\', 'a'],
    ['k=a\\\n\nother=x', 'a'],
    ['k\\ x=no\n\\u006b=\\ v', ' v'],
  ])('follow java.util.Properties: %j', async (text, value) => {
    expect(await resolve('${k}', { properties: file('a.properties', text) })).toBe(value);
  });

  it('give back any text that was stored as Java stores it', async () => {
    const store = (text: string) =>
      text.replace(/[^]/g, (c) =>
        /[ \\=:#!]/.test(c) ? `\\${c}` : /[!-~]/.test(c) ? c : `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
    const texts = fc.sample(
      fc.string({ unit: fc.oneof(fc.constantFrom(...' \\=:#u\n'), fc.string({ unit: 'binary', maxLength: 1 })) }),
      { seed: 3, numRuns: 300 },
    );
    const context = await createContext({
      properties: file('a.properties', texts.map((text, i) => `k${i}=${store(text)}`).join('\n')),
    });
    expect(texts.map((_, i) => context.resolvePlaceholders(`\${k${i}}`))).toEqual(texts);
  });

  it.each([
    ['export K = v # note', 'v'],
    ['K=a#b', 'a#b'],
    ['K= # note', ''],
    ["K='a\\n # b'", 'a\\n # b'],
    ['K="a\\n\\"b\\"" # note', 'a\n"b"'],
    ['K="one\r\ntwo"', 'one\ntwo'],
    ['K=C:\\new', 'C:\\new'],
    ['H=x\nK=${H}/y', 'x/y'],
    ["K='p${ss'", 'p${ss'],
  ])('follow the .env conventions: %j', async (text, value) => {
    expect(await resolve('${k}', { properties: file('.env', text) })).toBe(value);
  });

  it.each<[string, string | Uint8Array, string]>([
    ['a.properties', 'a=1\ndir=C:\\users\\hunter2', 'a.properties, line 2: \\u needs four hex digits'],
    ['.env', 'A=1\nhunter2', '.env, line 2: expected NAME=value'],
    ['.env', 'A="hunter2\nB=2', '.env, line 1: the quotes around the value of A'],
    ['a.json', '{\n"a": "hunter2",\n}', 'a.json, line 3'],
    ['a.json', '{"a": hunter2}', 'a.json: Unexpected token'],
    ['a.json', '{"id": 9007199254740993}', '"id" is too large'],
    ['a.json', '[]', 'expected one object'],
    [
      'a.properties',
      Buffer.concat([Buffer.from('a=\xeb\n', 'latin1'), Buffer.from('b=Zürich')]),
      'line 2 does not look like Latin-1',
    ],
    [
      'a.properties',
      Buffer.from('#\xcc\xee\xf1\xea\xe2\xe0\ncity=\xcc\xee\xf1\xea\xe2\xe0', 'latin1'),
      'line 2 does not look like Latin-1',
    ],
    ['a.properties', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'CTX_FILE_ENCODING'],
  ])('are refused with the place, and without their secrets: %s %#', async (name, content, expected) => {
    const message = await startupError({ properties: file(name, content) });
    expect(message).toContain(expected);
    expect(message).not.toContain('hunter2');
  });
});
