import { onContextClosing, runOutsideFrame, ScopeInstances, type ApplicationContext } from '#context';

export interface SessionLimits {
  readonly sessionTimeoutMillis: number;
  readonly maxSessions: number;
}

/** A request's use of a session's beans, which keeps them from being destroyed until it is released. */
export interface SessionLease {
  readonly instances: ScopeInstances;
  release(): void;
}

interface Entry {
  readonly instances: ScopeInstances;
  readonly timer: NodeJS.Timeout;
  leases: number;
}

/** The session-scoped beans of one application's ordinary routes, by the id of the host's session. */
export class SessionScopes {
  /** The least recently used comes first. */
  readonly #entries = new Map<string, Entry>();
  /** Entries that have ended, until their beans are destroyed. */
  readonly #ending = new Set<Entry>();
  readonly #root: ApplicationContext;
  #hasWarned = false;
  limits: SessionLimits = { sessionTimeoutMillis: 30 * 60_000, maxSessions: 10_000 };

  constructor(root: ApplicationContext) {
    this.#root = root;
    onContextClosing(root, async () => {
      for (const id of this.#entries.keys()) this.end(id);
      for (const entry of this.#ending) await this.#destroy(entry);
    });
  }

  peek(id: string): ScopeInstances | undefined {
    return this.#entries.get(id)?.instances;
  }

  lease(id: string): SessionLease {
    const entry = this.#entries.get(id) ?? this.#open(id);
    this.#entries.delete(id);
    this.#entries.set(id, entry);
    entry.leases++;
    const release = (): void => {
      entry.leases--;
      if (!this.#ending.has(entry)) entry.timer.refresh();
      else if (entry.leases === 0) void this.#destroy(entry);
    };
    return { instances: entry.instances, release };
  }

  /** Destroys the session's beans, once no request is using them. */
  end(id: string): void {
    const entry = this.#entries.get(id);
    if (!entry) return;
    this.#entries.delete(id);
    this.#ending.add(entry);
    clearTimeout(entry.timer);
    if (entry.leases === 0) void this.#destroy(entry);
  }

  #open(id: string): Entry {
    const { sessionTimeoutMillis, maxSessions } = this.limits;
    if (this.#entries.size >= maxSessions) this.#evictOldest();
    const expire = (): void => {
      if (entry.leases === 0) this.end(id);
    };
    // A timer that was started inside the frame would keep the first request alive.
    const timer = runOutsideFrame(() => setTimeout(expire, sessionTimeoutMillis).unref());
    const entry: Entry = { instances: new ScopeInstances(), timer, leases: 0 };
    return entry;
  }

  #evictOldest(): void {
    const [oldest] = this.#entries.keys();
    this.end(oldest);
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    this.#root.logger.warn(
      { maxSessions: this.limits.maxSessions },
      'Routes have too many sessions, so the beans of the least recently used are destroyed. Raise maxSessions.',
    );
  }

  async #destroy(entry: Entry): Promise<void> {
    // An eviction happens during another user's request.
    await runOutsideFrame(() => entry.instances.destroy());
    this.#ending.delete(entry);
  }
}
