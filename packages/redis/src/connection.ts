import { FlexwireError, type Logger, MessageException } from 'flexwire';
import type { Redis } from 'ioredis';
import type { Driver } from './driver.js';
import type { Link } from './link/link.js';
import { Memory, NEEDS_ROOM, isOutOfMemory } from './link/memory.js';
import { Uplink } from './link/uplink.js';
import type { Settings } from './options.js';
import { Patience } from './patience.js';
import { type Argument, type Script, keyOf } from './script.js';

/** What a client is told. Where Redis is, and what it said, is for the log. */
export function unavailable(
  reason: string,
  problem = 'The server cannot reach its session store (Redis).',
): MessageException {
  return new MessageException(`${problem} Try again shortly.`, {
    code: 'Server.ResourceUnavailable',
    cause: new Error(reason),
  });
}

export const reasonOf = (fault: MessageException): string => (fault.cause as Error).message;

const FULL = "The server's store (Redis) is full.";
const UNREPLICATED = "The server's store (Redis) cannot copy the message to its replicas.";
/** A server that says one of these has done nothing, and another is the primary. */
const ELSEWHERE = /^MOVED |\bREADONLY You/;

interface Request {
  readonly order: number;
  readonly command: (link: Link) => Promise<unknown>;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (fault: MessageException) => void;
  readonly stopWaiting: () => void;
  /** Where it has been sent, and how much that link had read by then. */
  sent?: { link: Link; bytesRead: number };
  wasRedirected?: boolean;
}

export interface ConnectionOwner {
  /** Runs on each new link before anything else does. */
  greet(link: Link): Promise<void>;
  /** A new link has come into use. Anything may have happened since the last one. */
  resumed(): void;
}

/** Sends commands to the primary. Each is carried out at most once, and answered in bounded time, if only with a fault. */
export class Connection {
  readonly patience: Patience;
  readonly memory: Memory;
  /** Counts the links. What was read over one may be untrue over the next. */
  generation = 0;
  readonly #uplink: Uplink;
  /** Those that wait for a new primary. */
  readonly #held = new Set<Request>();
  readonly #unanswered = new Set<Request>();
  #allAnswered: (() => void) | undefined;
  #latestLink: Link | undefined;
  #requests = 0;

  constructor(
    driver: Driver,
    readonly settings: Settings,
    logger: Logger,
    private readonly owner: ConnectionOwner,
  ) {
    this.patience = new Patience(settings.timeoutMillis);
    this.memory = new Memory(settings, logger);
    this.#uplink = new Uplink(driver, settings, this.patience, logger, {
      greet: async (link) => void (await Promise.all([this.memory.warnOfSettings(link), owner.greet(link)])),
      changed: () => this.#release(),
    });
  }

  key(name: string): string {
    return keyOf(this.settings.prefix, name);
  }

  async open(): Promise<void> {
    await this.#uplink.connect().catch((error: unknown) => {
      if (error instanceof FlexwireError) throw error;
      throw new FlexwireError(
        'REDIS_UNREACHABLE',
        `Could not use Redis at ${this.#uplink.place}: ${this.#uplink.describe(error)}. ` +
          'Check that it runs, and the address, credentials and TLS.',
      );
    });
  }

  send<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    return this.#request((link) => command(link.redis));
  }

  run<T>(script: Script, args: readonly Argument[] = []): Promise<T> {
    const { effect } = script;
    const waits = this.settings.waitForReplicas > 0 && effect !== 'reads' && effect !== 'tidies';
    const reply = waits ? this.#runReplicated<T>(script, args) : this.#request((link) => link.run<T>(script, args));
    if (effect !== 'adds' && effect !== 'publishes') return reply;
    return reply.catch((fault: MessageException) => {
      if (!isOutOfMemory(reasonOf(fault))) throw fault;
      this.memory.refused(args);
      throw unavailable(reasonOf(fault), FULL);
    });
  }

  /** For what needs room, in a script that must also run when there is none. */
  checkRoom(): void {
    if (this.memory.fullSince !== undefined) throw unavailable('it has reached maxmemory', FULL);
  }

  /** Like `run`, for a script that only reads, and whose reply is to stay bytes. */
  readBytes<T>(script: Script, args: readonly Argument[]): Promise<T> {
    return this.#request((link) => link.run<T>(script, args, link.redis, 'Buffer'));
  }

  /** Why Redis, though it answers, takes no messages. Asking is also how a node learns that it does again. */
  async refusal(): Promise<string | undefined> {
    const link = await this.#request((link) => Promise.resolve(link));
    const probe = link.run(NEEDS_ROOM, []).then(
      () => this.memory.reconsider(link),
      (error: unknown) => {
        if (!isOutOfMemory(this.#uplink.describe(error))) throw error;
        this.memory.refused([]);
      },
    );
    await Promise.all([this.patience.within(probe), link.replicas?.confirm()]).catch((error: unknown) => {
      throw unavailable(this.#uplink.describe(error));
    });
    return this.memory.fullSince === undefined ? link.replicas?.problem : 'it has reached maxmemory';
  }

  /** For a subscriber that looks connected and hears nothing. */
  reconnectSubscriber(): void {
    this.#uplink.link?.listenAfresh();
  }

  close(): void {
    this.#uplink.close();
  }

  /** A confirmed publish vouches for all that went before it, so nothing else needs to fail for want of replicas. */
  async #runReplicated<T>(script: Script, args: readonly Argument[]): Promise<T> {
    const isStrict = script.effect === 'publishes';
    const known = this.#uplink.link?.replicas!.problem;
    if (isStrict && known) throw unavailable(known, UNREPLICATED);
    const [reply, replicas] = await this.#request(
      async (link) => [await link.run<T>(script, args), link.replicas!] as const,
    );
    if (!isStrict && replicas.problem) return reply;
    const isConfirmed = await this.patience.within(replicas.confirm()).catch(() => false);
    if (isStrict && !isConfirmed) throw unavailable(replicas.problem ?? this.patience.silence, UNREPLICATED);
    return reply;
  }

  #request<T>(command: (link: Link) => Promise<T>): Promise<T> {
    return new Promise<unknown>((resolve, reject) => {
      const stopWaiting = this.patience.wait(() => this.#expire(request));
      const request: Request = { order: this.#requests++, command, resolve, reject, stopWaiting };
      this.#dispatch(request);
    }) as Promise<T>;
  }

  #dispatch(request: Request): void {
    const { link, isMoving, reason } = this.#uplink;
    if (isMoving) return void this.#held.add(request);
    if (!link) return this.#fail(request, reason);
    request.sent = { link, bytesRead: link.bytesRead };
    this.#unanswered.add(request);
    request.command(link).then(
      (reply) => {
        // A node that was held up may read this reply just before Sentinel's word that it counts for nothing.
        if (this.settings.connection?.sentinels) setImmediate(() => this.#succeeded(request, link, reply));
        else this.#succeeded(request, link, reply);
      },
      (error: unknown) => this.#refused(request, link, this.#uplink.describe(error)),
    );
  }

  #succeeded(request: Request, link: Link, reply: unknown): void {
    if (!this.#answered(request)) return;
    if (link.isDisowned) return this.#fail(request, this.#uplink.reason);
    request.stopWaiting();
    request.resolve(reply);
  }

  #refused(request: Request, link: Link, reason: string): void {
    const isElsewhere = ELSEWHERE.test(reason);
    // The commands behind this one are turned away too, and must be known to be before any is sent again.
    if (isElsewhere && link === this.#uplink.link) {
      this.#uplink.leave(link, reason, new Promise<void>((resolve) => (this.#allAnswered = resolve)));
      if (!this.#unanswered.size) this.#allAnswered!();
    }
    if (!this.#answered(request)) return;
    if (!isElsewhere || request.wasRedirected) return this.#fail(request, reason);
    [request.sent, request.wasRedirected] = [undefined, true];
    this.#dispatch(request);
  }

  #expire(request: Request): void {
    const { sent } = request;
    this.#held.delete(request);
    this.#answered(request);
    this.#fail(request, sent ? this.patience.silence : 'the primary is being replaced');
    if (sent && sent.link.bytesRead === sent.bytesRead) this.#uplink.lose(sent.link, this.patience.silence);
  }

  /** False if it had been given up. */
  #answered(request: Request): boolean {
    const wasAwaited = this.#unanswered.delete(request);
    if (!this.#unanswered.size) this.#allAnswered?.();
    return wasAwaited;
  }

  #fail(request: Request, reason: string): void {
    request.stopWaiting();
    request.reject(unavailable(reason));
  }

  #release(): void {
    const { link, isMoving } = this.#uplink;
    const isNew = link !== undefined && link !== this.#latestLink;
    if (isNew) [this.#latestLink, this.generation] = [link, this.generation + 1];
    if (!isMoving) {
      const held = [...this.#held].sort((a, b) => a.order - b.order);
      this.#held.clear();
      for (const request of held) this.#dispatch(request);
    }
    if (isNew) this.owner.resumed();
  }
}
