import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves once `check` no longer throws. */
export async function eventually<T>(check: () => T | Promise<T>, timeoutMillis = 20_000): Promise<T> {
  for (const deadline = Date.now() + timeoutMillis; ; await sleep(15)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

export function until(condition: () => unknown): Promise<void> {
  return eventually(async () => {
    if (!(await condition())) throw new Error(`It never came true: ${String(condition)}`);
  });
}
