import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { FaultCode, MessageException } from '../model/message-exception.js';
import type { Runtime } from '../runtime.js';
import type { SecurityOptions } from './options.js';

const MEMORY_MILLIS = 15 * 60_000;
const SECOND_FAILURE_MILLIS = 125;
/** Many people may share an address, so its failures start to count later than a name's. */
const FREE_FAILURES_PER_ADDRESS = 10;

/** Slows repeated failures, by name and by address, and locks a name if asked to. */
export class LoginThrottle {
  constructor(
    private readonly runtime: Runtime,
    private readonly options: SecurityOptions,
  ) {}

  /** `verify` resolves with nothing when the credentials are wrong. */
  async guard<T>(username: string, address: string, verify: () => Promise<T | undefined>): Promise<T | undefined> {
    const { counters } = this.runtime.store;
    const { lockout, maxLoginDelayMillis = 1000 } = this.options;
    const startedAt = Date.now();
    // Hashed, because people type passwords into the name field.
    const key = `login:${createHash('sha256').update(username.toLowerCase()).digest('base64url').slice(0, 22)}`;
    // Counted beforehand, so that parallel guesses cannot all pass as the first.
    const attempts = await counters.increment(key, lockout?.durationMillis ?? MEMORY_MILLIS);
    const locked = lockout !== undefined && attempts > lockout.attempts;
    const result = locked ? undefined : await verify();
    if (result !== undefined) {
      await counters.reset(key);
      return result;
    }
    const byAddress = await counters.increment(`login-from:${address}`, MEMORY_MILLIS);
    const failures = Math.max(attempts, byAddress - FREE_FAILURES_PER_ADDRESS);
    const delay = failures < 2 ? 0 : Math.min(SECOND_FAILURE_MILLIS * 2 ** (failures - 2), maxLoginDelayMillis);
    await sleep(Math.max(0, startedAt + delay - Date.now()));
    if (locked)
      throw new MessageException('Too many failed logins. Try again later.', { code: FaultCode.authentication });
    return undefined;
  }
}
