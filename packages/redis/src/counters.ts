import type { CounterStore } from 'flexwire';
import type { Connection } from './connection.js';
import { script } from './script.js';

const ADMIT = script(
  'admit',
  `
local key, limit, window, now = base .. 'window:' .. ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), millis()
local oldest = call('LINDEX', key, -limit)
if oldest and oldest + window > now then return oldest + window - now end
call('RPUSH', key, whole(now))
call('LTRIM', key, -limit, -1)
call('PEXPIRE', key, window)
return 0`,
  'tidies',
);

const INCREMENT = script(
  'increment',
  `
local key = base .. 'count:' .. ARGV[1]
local count = call('INCR', key)
call('PEXPIRE', key, ARGV[2])
return count`,
  'tidies',
);

const YEAR_MILLIS = 365 * 24 * 3600_000;

/** Redis takes whole milliseconds, and nothing is stored for ever. */
export const lifetime = (millis: number): number => Math.min(Math.max(Math.ceil(millis), 1), YEAR_MILLIS);

export class RedisCounters implements CounterStore {
  constructor(private readonly connection: Connection) {}

  admit(key: string, limit: number, windowMillis: number): Promise<number> {
    return this.connection.run(ADMIT, [key, Math.ceil(limit), lifetime(windowMillis)]);
  }

  increment(key: string, ttlMillis: number): Promise<number> {
    return this.connection.run(INCREMENT, [key, lifetime(ttlMillis)]);
  }

  async count(key: string): Promise<number> {
    return Number(await this.connection.send((redis) => redis.get(this.connection.key(`count:${key}`))));
  }

  async reset(key: string): Promise<void> {
    const keys = [`count:${key}`, `window:${key}`].map((name) => this.connection.key(name));
    await this.connection.send((redis) => redis.del(keys));
  }
}
