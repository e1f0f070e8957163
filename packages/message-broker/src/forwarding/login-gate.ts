// The other server logs a session in before the token changes here. Meanwhile somebody who has only that token must
// not be forwarded, so logins and the calls of those who are not logged in take turns, on all nodes.
import { setTimeout as sleep } from 'node:timers/promises';
import { createUid } from '#codec';
import type { Call } from '../calls/call.js';
import type { Runtime } from '../runtime.js';
import type { ForwardedCallers } from './forwarded-caller.js';

/** A login or a call that is under way. */
interface Pass {
  readonly id: string;
  readonly isLogin: boolean;
  /** The DSId, if a login would let it go on with the earlier token. Its calls and its login may overlap. */
  readonly heir: string | null;
  readonly until: number;
}

export interface GateParts {
  readonly runtime: Runtime;
  heirOf(call: Call): string | null;
  /** Finds the call's session and client again, if a login has replaced its token. Says whether. */
  followLogin(call: Call): Promise<boolean>;
}

const ATTRIBUTE = 'flexwire.forward.gate';
/** A call that has been at the other server for this long is past its access check, and holds up no login. */
const CALL_MILLIS = 2000;
/** Renewed while the login lasts, so that a node that dies keeps the others waiting for no longer. */
const LOGIN_MILLIS = 15_000;
const RETRY_MILLIS = 25;

const live = (passes: unknown): Pass[] => ((passes ?? []) as Pass[]).filter(({ until }) => until > Date.now());

const conflict = (one: Pass, other: Pass): boolean =>
  one.isLogin !== other.isLogin ? one.heir === null || one.heir !== other.heir : one.isLogin;

export class LoginGate {
  constructor(
    private readonly parts: GateParts,
    private readonly callers: ForwardedCallers,
  ) {}

  /** The call may have another session and client by the time that `work` runs. */
  async pass<T>(call: Call, kind: 'login' | 'call', work: () => Promise<T>): Promise<T> {
    while (!call.user) {
      const leave = await this.#enter(call, kind === 'login');
      try {
        if (!(await this.parts.followLogin(call))) return await work();
      } finally {
        await this.parts.runtime.logFailure('Could not note the end of a forwarded call', leave);
      }
    }
    return work();
  }

  async #enter(call: Call, isLogin: boolean): Promise<() => Promise<unknown>> {
    const owner = { id: call.client.id, sessionId: call.client.sessionId };
    const [id, heir] = [createUid(), this.parts.heirOf(call)];
    const fresh = (): Pass => ({ id, isLogin, heir, until: Date.now() + (isLogin ? LOGIN_MILLIS : CALL_MILLIS) });
    const isInTheWay = (pass: Pass): boolean => pass.id !== id && conflict(pass, fresh());
    const change = async (next: (passes: Pass[]) => Pass[]): Promise<Pass[]> =>
      live(
        await this.callers.change(owner, ATTRIBUTE, (current) => {
          const passes = next(live(current));
          return passes.length ? passes : undefined;
        }),
      );
    // A login takes its place before the calls are over, so that new ones cannot keep it waiting.
    const join = (passes: Pass[]): Pass[] =>
      passes.some((pass) => pass.id === id || (pass.isLogin && isInTheWay(pass))) ? passes : [...passes, fresh()];
    while ((await change(join)).some(isInTheWay)) await sleep(RETRY_MILLIS);

    const renew = (): Promise<unknown> => change((passes) => passes.map((pass) => (pass.id === id ? fresh() : pass)));
    const timer = isLogin ? setInterval(() => void renew().catch(() => {}), LOGIN_MILLIS / 3).unref() : undefined;
    return () => {
      clearInterval(timer);
      return change((passes) => passes.filter((pass) => pass.id !== id));
    };
  }
}
