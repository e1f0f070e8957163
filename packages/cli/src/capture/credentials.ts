// What is hidden, so that decoded traffic can be pasted into a bug report.
import { CommandMessage } from 'flexwire/codec';

const HIDDEN = '(hidden)';
const SECRET_NAME = /pass(w(or)?d|phrase)|^(pass|pwd)$|secret|credentials?$|authorization|cookie|token$|api[-_]?key/i;
const SECRET_PACKET_HEADER = /^(Credentials|AppendToGatewayUrl|ReplaceGatewayUrl|RequestPersistentHeader)$/;
const LOGIN_METHOD = /(log|sign)_?[io]n|authenticate|passw/i;

/** Gives what to show as a member. It goes by names and not by classes, since Ruffle sends none. */
export function hideCredentials(owner: object, key: string, value: unknown): unknown {
  if (value == null || value === '' || typeof value === 'boolean') return value;
  const { operation, messageId, name, mustUnderstand, target, response } = owner as Record<string, unknown>;
  if (SECRET_NAME.test(key)) return HIDDEN;
  if (key === 'url' && typeof value === 'string') return hideInUrl(value);
  if (key === 'body' && messageId !== undefined) {
    if (operation === CommandMessage.LOGIN) return HIDDEN;
    if (matches(LOGIN_METHOD, operation)) return hideStrings(value);
  }
  if (
    key === 'value' &&
    mustUnderstand !== undefined &&
    (matches(SECRET_PACKET_HEADER, name) || matches(SECRET_NAME, name))
  ) {
    return HIDDEN;
  }
  if (key === 'value' && response !== undefined && matches(LOGIN_METHOD, target)) return hideStrings(value);
  return value;
}

/** For a request line, a status line or a header. */
export function hideInHttpLine(line: string): string {
  const name = /^[\w-]+(?=:)/.exec(line)?.[0];
  return name && SECRET_NAME.test(name) ? `${name}: ${HIDDEN}` : hideInUrl(line);
}

function hideInUrl(text: string): string {
  return text
    .replace(/\/\/[^/@\s]+@/, `//${HIDDEN}@`)
    .replace(/([;?&])([\w.-]+)=[^;?&\s]*/g, (parameter, mark: string, name: string) =>
      SECRET_NAME.test(name) || /sess/i.test(name) ? `${mark}${name}=${HIDDEN}` : parameter,
    );
}

/** Nothing says which argument of a login method is the password. */
function hideStrings(args: unknown): unknown {
  return typeof args === 'object'
    ? Object.values(args!).map((arg) => (typeof arg === 'string' ? HIDDEN : arg))
    : HIDDEN;
}

const matches = (pattern: RegExp, text: unknown): boolean => typeof text === 'string' && pattern.test(text);
