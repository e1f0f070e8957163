import { inspect } from 'node:util';
import fc from 'fast-check';
import { ArrayCollection, RemoteClass } from 'flexwire';
import { type RedisStoreOptions, redisStore } from 'flexwire/redis';
import { decodeValue, encodeValue } from '../src/values.js';
import { freePort } from './servers.js';
import { createHost } from './stores.js';

const url = 'redis://app:hunter2@127.0.0.1:1';

describe('redisStore', () => {
  it.each<[unknown, string]>([
    [url, 'pass options'],
    [{}, 'say where Redis is'],
    [{ url: undefined }, 'say where Redis is'],
    [{ url, cluster: {} }, 'say where Redis is'],
    [{ url, host: 'x' }, 'there is no option "host"'],
    [{ url: 'http://app:hunter2@127.0.0.1' }, 'url must look like'],
    [{ url: 'redis://app:hunter2%@127.0.0.1' }, 'percent-encoded'],
    [{ url: 'redis://app:12/hunter2@127.0.0.1' }, 'percent-encoded'],
    [{ cluster: [] }, 'cluster must be a Cluster'],
    [{ connection: { duplicate() {} } }, 'pass client.options'],
    [{ connection: { keyPrefix: 'a' } }, 'use the option prefix'],
    [{ url, prefix: '{a}' }, 'prefix may hold only'],
    [{ url, timeoutMillis: Infinity }, 'timeoutMillis must be'],
    [{ url, maxLogBytes: 0 }, 'maxLogBytes must be'],
    [{ url, waitForReplicas: true }, 'waitForReplicas must be'],
    [{ connection: { sentinels: [{ port: 26379 }] } }, 'connection.name must name the primary'],
  ])('refuses %j, and shows no password', (options, problem) => {
    const create = () => redisStore(options as RedisStoreOptions);
    expect(create).toThrow(expect.objectContaining({ code: 'REDIS_INVALID_OPTION' }));
    expect(create).toThrow(problem);
    expect(create).not.toThrow('hunter2');
  });

  it('gives the install command when the driver is missing', async () => {
    await jest.isolateModulesAsync(async () => {
      jest.doMock('ioredis', () => {
        throw Object.assign(new Error("Cannot find module 'ioredis'"), { code: 'MODULE_NOT_FOUND' });
      });
      const addOn = await import('flexwire/redis');
      expect(() => addOn.redisStore({ url })).toThrow(/REDIS_NOT_INSTALLED.*npm install ioredis/);
    });
    jest.dontMock('ioredis');
  });

  it('names the address when nothing listens there, and never the password', async () => {
    const port = await freePort();
    const store = redisStore({ url: `redis://app:hunter2@127.0.0.1:${port}` });
    const error = await Promise.resolve(store.open(createHost())).catch((error: unknown) => error);
    expect(error).toMatchObject({ code: 'REDIS_UNREACHABLE', message: expect.stringContaining(`127.0.0.1:${port}`) });
    expect(inspect(error, { depth: null })).toContain('ECONNREFUSED');
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
  });
});

describe('a stored value', () => {
  const again = <T>(value: T): T => decodeValue(encodeValue(value)) as T;

  it('comes back equal, with its Maps, Sets, dates and big integers', () => {
    const anything = fc.anything({
      withMap: true,
      withSet: true,
      withDate: true,
      withBigInt: true,
      stringUnit: 'binary',
    });
    fc.assert(
      fc.property(anything, (value) =>
        expect(inspect(again(value), { depth: null })).toBe(inspect(value, { depth: null })),
      ),
      { seed: 1, numRuns: 500 },
    );
  });

  it('keeps registered classes and Flash types, and makes any other instance a plain object', () => {
    @RemoteClass('test.StoredLine')
    class Line {
      quantity = 0;
    }
    class Unregistered {
      name = 'x';
    }
    const line = Object.assign(new Line(), { quantity: 2 });
    const copy = again({ lines: new Map([[7, line]]), list: ArrayCollection.from([1]), bytes: Buffer.from('b') });
    expect(copy.lines.get(7)).toStrictEqual(line);
    expect(copy.list).toBeInstanceOf(ArrayCollection);
    expect(copy.bytes).toEqual(Buffer.from('b'));
    expect(again(new Unregistered())).toStrictEqual({ name: 'x' });
  });

  it('keeps shared objects and cycles', () => {
    const shared = { at: new Date(5), set: new Set<unknown>() };
    shared.set.add(shared);
    const [first, second, at] = again([shared, shared, shared.at] as const);
    expect(second).toBe(first);
    expect(at).toBe(first.at);
    expect(first.set.has(first)).toBe(true);
  });

  it('keeps "__proto__" as data', () => {
    const copy = again(JSON.parse('{"__proto__":{"admin":true}}') as { admin?: boolean });
    expect(Object.entries(copy)).toEqual([['__proto__', { admin: true }]]);
    expect(copy.admin).toBeUndefined();
  });
});
