/** Why a value could not be encoded or decoded, or a class registered. */
export type AmfErrorCode =
  | 'AMF_CLASS_FAILED'
  | 'AMF_DOCTYPE_REFUSED'
  | 'AMF_DUPLICATE_ALIAS'
  | 'AMF_INVALID_ARGUMENT'
  | 'AMF_INVALID_REFERENCE'
  | 'AMF_LIMIT_EXCEEDED'
  | 'AMF_MALFORMED'
  | 'AMF_TRUNCATED'
  | 'AMF_UNKNOWN_EXTERNALIZABLE'
  | 'AMF_UNKNOWN_MARKER'
  | 'AMF_UNSUPPORTED_VALUE'
  | 'AMF_UNSUPPORTED_VERSION';

/** The only error that the codec throws. What an application's own class threw is its `cause`. */
export class AmfError extends Error {
  override name = 'AmfError';
  /** Decoding: the byte at which the fault was found. */
  offset?: number;
  /** Decoding a packet: the response URI of the body that holds the fault. */
  response?: string;
  /** Decoding a packet: its version, once that has been read. */
  version?: 0 | 3;
  /** Encoding: where the offending value is, such as `body.rows[3].price`. */
  path?: string;

  constructor(
    readonly code: AmfErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(`${code}: ${message}`, options);
  }
}

const LONGEST_QUOTE = 120;
const LONGEST_PATH = 24;

/** The keys that an encoding error has passed on its way out, innermost first. */
const trails = new WeakMap<AmfError, (string | number)[]>();

/** Makes text from the wire fit for a message: short, on one line and in quotes. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

export function limitExceeded(option: string, limit: number, what: string): AmfError {
  return new AmfError('AMF_LIMIT_EXCEEDED', `${what} exceeds the limit ${option} (${limit})`);
}

export function malformed(message: string): AmfError {
  return new AmfError('AMF_MALFORMED', message);
}

export function unsupportedValue(message: string): AmfError {
  return new AmfError('AMF_UNSUPPORTED_VALUE', message);
}

/** Wraps what an application's code threw while it was `doing` something for the codec. */
export function asAmfError(thrown: unknown, doing: string): AmfError {
  if (thrown instanceof AmfError) return thrown;
  const message = (thrown as Partial<Error> | null | undefined)?.message;
  if (message === 'Maximum call stack size exceeded') {
    return new AmfError('AMF_LIMIT_EXCEEDED', 'the nesting is deeper than the stack allows; lower maxDepth');
  }
  const reason = typeof message === 'string' ? message : typeof thrown === 'string' ? thrown : 'no reason given';
  return new AmfError('AMF_CLASS_FAILED', `${doing} failed: ${reason}`, { cause: thrown });
}

/** Notes that encoding failed below `key`. */
export function below(thrown: unknown, key: string | number): AmfError {
  const error = asAmfError(thrown, 'reading a property');
  const trail = trails.get(error);
  if (trail) trail.push(key);
  else trails.set(error, [key]);
  return error;
}

/** The error that leaves an encoding function: it names the property path. */
export function encodingError(thrown: unknown): AmfError {
  const error = asAmfError(thrown, 'encoding');
  const steps = trails.get(error)?.map(pathStep).reverse();
  if (!steps) return error;
  if (steps.length > LONGEST_PATH) steps.splice(LONGEST_PATH / 2, steps.length - LONGEST_PATH, '…');
  const path = steps.join('').replace(/^\./, '');
  return Object.assign(located(error, path), { path });
}

/** The error that leaves a decoding function: it names the byte. */
export function decodingError(thrown: unknown, offset: number): AmfError {
  return Object.assign(located(asAmfError(thrown, 'decoding'), `byte ${offset}`), { offset });
}

function pathStep(key: string | number): string {
  if (typeof key === 'number') return `[${key}]`;
  return /^[A-Za-z_$][\w$]{0,80}$/.test(key) ? `.${key}` : `[${quote(key)}]`;
}

function located(error: AmfError, place: string): AmfError {
  const reason = error.message.slice(`${error.code}: `.length);
  return new AmfError(error.code, `${reason} (at ${place})`, 'cause' in error ? { cause: error.cause } : undefined);
}
