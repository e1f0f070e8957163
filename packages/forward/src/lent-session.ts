// A session on the old server, for requests that are not messages.
import type { OutgoingHttpHeaders } from 'node:http';
import type { ForwardedCaller } from 'flexwire';
import { type StateHolder, blankState, changeState, credentialsOf, loadState, updated } from './session-state.js';

export interface LentSession {
  readonly headers?: OutgoingHttpHeaders;
  /** Goes at the end of the path, for a server that sets no cookies. */
  readonly urlSuffix?: string;
  /** Takes the `Set-Cookie` lines of the answer. */
  keep(setCookies: readonly string[]): Promise<void>;
}

export async function lendSession(holder: StateHolder): Promise<LentSession> {
  const known = await loadState(holder);
  const sent = known ?? blankState('');
  return {
    ...credentialsOf(sent),
    async keep(setCookies) {
      // A session that has ended or been replaced meanwhile does not come back.
      await changeState(holder, (current) =>
        current?.id === known?.id ? updated(current ?? sent, sent, { setCookies, urlSuffix: undefined }) : current,
      );
    },
  };
}

/** Lets a caller that has no session yet go on with the one that other requests began. */
export async function handOverSession(holder: StateHolder, caller: ForwardedCaller): Promise<void> {
  const state = await loadState(holder);
  if (state)
    await changeState(caller, (current) => current ?? { ...state, mountPath: caller.arrival?.mountPath ?? '' });
}
