import { validateHeaderName, validateHeaderValue } from 'node:http';
import { FlexwireError } from 'flexwire';

export interface ForwardOptions {
  /**
   * The members of each class, by its alias, for objects that Ruffle sends without one. Classes that the old server
   * has sent are recognised without this.
   */
  aliases?: Readonly<Record<string, readonly string[]>>;
  /** The old endpoint for a channel id, as a URL or relative to the others. By default the one with the same path. */
  endpoints?: Readonly<Record<string, string>>;
  /** Sent with every request. */
  headers?: Readonly<Record<string, string>>;
  /** Certificates in PEM form to trust, in place of the system's. */
  ca?: string | Buffer | (string | Buffer)[];
  /** The longest wait for the answer to a message. 30,000. */
  timeoutMillis?: number;
  /** How often the old server is polled for a client that streams or long-polls, unless it holds polls itself. 500. */
  pollIntervalMillis?: number;
  /** How often an idle session there is pinged, so that it lasts as long as the session here. 300,000. */
  keepAliveMillis?: number;
  /** The largest reply. 64 MiB. */
  maxResponseBytes?: number;
}

const DEFAULTS = {
  timeoutMillis: 30_000,
  pollIntervalMillis: 500,
  keepAliveMillis: 300_000,
  maxResponseBytes: 64 * 1024 * 1024,
};

export type Settings = ForwardOptions & typeof DEFAULTS;

type Form = readonly [description: string, fits: (value: unknown) => boolean];

const isText = (value: unknown): value is string => typeof value === 'string';
const isNames = (value: unknown): boolean => Array.isArray(value) && value.length > 0 && value.every(isText);
const isRecord = (value: unknown, fits: (item: unknown, key: string) => boolean): boolean =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  Object.entries(value).every(([key, item]) => key !== '' && fits(item, key));
const WHOLE: Form = [
  `a whole number from 1 to ${2 ** 31 - 1}`,
  (value) => Number.isInteger(value) && (value as number) > 0 && (value as number) < 2 ** 31,
];

const FORMS: Record<keyof ForwardOptions, Form> = {
  aliases: ["an object such as { 'com.example.Point': ['x', 'y'] }", (value) => isRecord(value, isNames)],
  endpoints: ["an object such as { 'my-streaming-amf': 'amfpolling' }", (value) => isRecord(value, isEndpoint)],
  headers: ['an object of valid HTTP headers', (value) => isRecord(value, isHeader)],
  ca: ['certificates in PEM form', (value) => [value].flat().every((pem) => String(pem).includes('-----BEGIN'))],
  timeoutMillis: WHOLE,
  pollIntervalMillis: WHOLE,
  keepAliveMillis: WHOLE,
  maxResponseBytes: WHOLE,
};

export function resolveOptions(options: ForwardOptions): Settings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(FORMS, name)) {
      throw invalidOption(`there is no option "${name}". Use one of ${Object.keys(FORMS).join(', ')}.`);
    }
    const [description, fits] = FORMS[name as keyof ForwardOptions];
    if (!fits(value)) throw invalidOption(`${name} must be ${description}.`);
  }
  return { ...DEFAULTS, ...Object.fromEntries(given) };
}

export function parseServerUrl(given: string | URL): URL {
  const text = String(given).trim();
  const refuse = (problem: string): never => {
    const safe = text.replace(/[^/]*@/, '…@');
    throw new FlexwireError('FORWARD_INVALID_URL', `Cannot forward to "${safe}". ${problem}`);
  };
  if (/\{[\w.]+\}/.test(text)) refuse('Replace its {tokens} with the host, port and path of the old server.');
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    refuse('Give an http or https URL, such as http://old.example.com:8080/app/messagebroker/amf.');
  }
  const url = new URL(text);
  if (url.username || url.password) refuse('Put credentials into the option "headers", as Authorization.');
  // A URL that was copied from a browser may carry somebody's session.
  url.pathname = url.pathname.replace(/;jsessionid=.*|\/+$/i, '');
  url.hash = '';
  return url;
}

export function invalidOption(problem: string): FlexwireError {
  return new FlexwireError('FORWARD_INVALID_OPTION', `forwardTo: ${problem}`);
}

function isEndpoint(value: unknown): boolean {
  return isText(value) && URL.canParse(value, 'http://old') && /^https?:$/.test(new URL(value, 'http://old').protocol);
}

function isHeader(value: unknown, name: string): boolean {
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value as string);
    return isText(value);
  } catch {
    return false;
  }
}
