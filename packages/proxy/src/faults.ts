import { MessageException } from 'flexwire';

/** BlazeDS's code for whatever goes wrong in the proxy. */
export const REQUEST_FAILED = 'Server.Proxy.Request.Failed';

const LONGEST_QUOTE = 200;

export function requestFailed(text: string, cause?: unknown): MessageException {
  return new MessageException(text, { code: REQUEST_FAILED, cause });
}

export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

/** Without the user, the password and the query, any of which may be a secret. */
export function shown(url: URL): string {
  return quote(url.host ? `${url.protocol}//${url.host}${url.pathname}` : url.protocol);
}
