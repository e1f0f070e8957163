import { type Awaitable, ScopeInstances, isThenable } from '#context';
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
  #closed = false;

  constructor(private readonly runtime: Runtime) {}

  open(session: SessionRecord): ScopeInstances {
    const entry = this.#entries.get(session.id) ?? this.#add(session.id);
    if (!entry) return ScopeInstances.ENDED;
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

  close(): Promise<void> {
    this.#closed = true;
    return this.destroyUnusedSince(Infinity);
  }

  /** A timer or a slow call may outlive its session, and nothing would destroy the beans that it made then. */
  #add(sessionId: string): Entry | undefined {
    const found = !this.#closed && this.runtime.store.sessions.getSession(sessionId);
    if (!found) return undefined;
    const entry = { instances: new ScopeInstances(), version: 0, usedAt: 0 };
    this.#entries.set(sessionId, entry);
    // The caller cannot wait for a store elsewhere, so its beans are destroyed as soon as the answer comes.
    if (isThenable(found)) {
      void this.runtime.logFailure('Could not look up the session of its beans', async () => {
        if (!(await found)) await this.destroy(sessionId);
      });
    }
    return entry;
  }
}
