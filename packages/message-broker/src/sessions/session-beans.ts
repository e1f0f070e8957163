import { type Awaitable, ScopeInstances } from '#context';
import type { Runtime } from '../runtime.js';
import type { SessionRecord } from '../store/store.js';

interface Entry {
  readonly instances: ScopeInstances;
  /** Which saved state the instances hold. */
  version: number;
  usedAt: number;
}

/** This node's session-scoped beans. With a shared store their data is saved with the session, and follows it. */
export class SessionBeans {
  readonly #entries = new Map<string, Entry>();

  constructor(private readonly runtime: Runtime) {}

  open(session: SessionRecord): ScopeInstances {
    let entry = this.#entries.get(session.id);
    if (!entry) this.#entries.set(session.id, (entry = { instances: new ScopeInstances(), version: 0, usedAt: 0 }));
    if (session.beans && session.beans.version > entry.version) {
      entry.instances.restore(session.beans.data);
      entry.version = session.beans.version;
    }
    entry.usedAt = Date.now();
    return entry.instances;
  }

  save(session: SessionRecord): Awaitable<void> {
    const { store } = this.runtime;
    const entry = this.#entries.get(session.id);
    if (!entry || !store.shared) return;
    // The clock makes it unlikely that two nodes give different states one version.
    entry.version = Math.max(entry.version + 1, Date.now());
    session.beans = { version: entry.version, data: entry.instances.snapshot() };
    return store.sessions.updateSession(session.id, { beans: session.beans });
  }

  destroy(sessionId: string): Awaitable<void> {
    const entry = this.#entries.get(sessionId);
    if (!entry) return;
    this.#entries.delete(sessionId);
    return this.runtime.logFailure('Could not destroy the beans of a session', () => entry.instances.destroy());
  }

  async destroyUnusedSince(time: number): Promise<void> {
    for (const [sessionId, { usedAt }] of this.#entries) if (usedAt <= time) await this.destroy(sessionId);
  }
}
