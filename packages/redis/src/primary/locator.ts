import type { RedisOptions } from 'ioredis';

/** Finds the one server that has a broker's keys. */
export interface Locator {
  /** Where it looks, for messages. It holds no password. */
  readonly place: string;
  /** While the primary is being replaced, nothing is sent to it. */
  readonly isSwitching: boolean;
  /** Settles in bounded time. */
  locate(): Promise<RedisOptions>;
  /** False once what this server acknowledges may be thrown away. */
  trusts(server: RedisOptions): boolean;
  close(): void;
}

export const addressOf = ({ host, port, path }: RedisOptions): string => path ?? `${host}:${port}`;

export function fixedAddress(options: RedisOptions): Locator {
  return {
    place: addressOf(options),
    isSwitching: false,
    locate: () => Promise.resolve(options),
    trusts: () => true,
    close() {},
  };
}
