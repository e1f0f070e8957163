import type { ErrorMessage } from 'flexwire/codec';

/** The server's refusal, or a failure to reach it (`Channel.Call.Failed`, `Client.Error.RequestTimeout`). */
export class Fault extends Error {
  override name = 'Fault';
  readonly faultDetail: string | null;
  readonly extendedData: unknown;
  readonly rootCause: unknown;

  constructor(
    readonly faultCode: string,
    readonly faultString: string,
    more: Partial<Pick<ErrorMessage, 'faultDetail' | 'extendedData' | 'rootCause'>> & { cause?: unknown } = {},
  ) {
    super(`${faultCode}: ${faultString}`, 'cause' in more ? { cause: more.cause } : undefined);
    this.faultDetail = more.faultDetail ?? null;
    this.extendedData = more.extendedData ?? null;
    this.rootCause = more.rootCause ?? null;
  }
}

export const CALL_FAILED = 'Channel.Call.Failed';
