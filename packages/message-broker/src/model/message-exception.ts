/** The fault codes that Flex clients, and code written for BlazeDS, act on. */
export const FaultCode = {
  processing: 'Server.Processing',
  resourceUnavailable: 'Server.ResourceUnavailable',
  duplicateSession: 'Server.Processing.DuplicateSessionDetected',
  notSubscribed: 'Server.Processing.NotSubscribed',
  pollNotSupported: 'Server.PollNotSupported',
  authentication: 'Client.Authentication',
  authorization: 'Client.Authorization',
  validation: 'Client.Validation',
  encoding: 'Client.Message.Encoding',
  versionMismatch: 'VersionMismatch',
} as const;

export interface MessageExceptionOptions {
  /** The client's `faultCode`. Defaults to `Server.Processing`. */
  code?: string;
  /** The client's `faultDetail`. */
  detail?: string | null;
  extendedData?: unknown;
  /** Sent to the client, without its stack if it is an error. */
  rootCause?: unknown;
  /** Kept on the server, for the log. */
  cause?: unknown;
}

/**
 * A fault meant for the client: its text is always sent, and `message` becomes the `faultString`.
 *
 * @example
 * throw new MessageException('No such product', { code: 'Shop.NotFound', extendedData: { id } });
 */
export class MessageException extends Error {
  override name = 'MessageException';
  code: string;
  detail: string | null;
  extendedData: unknown;
  rootCause: unknown;

  constructor(message: string, options: MessageExceptionOptions = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = options.code ?? FaultCode.processing;
    this.detail = options.detail ?? null;
    this.extendedData = options.extendedData ?? null;
    this.rootCause = options.rootCause ?? null;
  }

  /** What Express answers when an ordinary route throws this. */
  get status(): number {
    return this.code === FaultCode.authentication ? 401 : this.code === FaultCode.authorization ? 403 : 500;
  }
}
