import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Channel, Credentials, Transport } from '#broker';
import { addressOf, basicCredentials, isOverTls } from '../http/peer.js';
import type { Endpoint } from './endpoint.js';

/** One HTTP request to one endpoint. */
export class HttpTransport implements Transport {
  readonly channel: Channel;
  readonly sessionTokens: string[];
  readonly hasCookie: boolean;
  credentials: Credentials | undefined;
  canStream = true;
  mayLackAliases: boolean | undefined;

  constructor(
    readonly endpoint: Endpoint,
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly mountPath: string,
    urlToken: string | undefined,
  ) {
    this.channel = endpoint.channel;
    this.sessionTokens = endpoint.cookie.read(request.headers.cookie, mountPath);
    this.hasCookie = this.sessionTokens.length > 0;
    if (urlToken !== undefined && this.channel.sessionRewriting) this.sessionTokens.push(urlToken);
    this.credentials = endpoint.gateway.basicRealm === undefined ? undefined : basicCredentials(request);
  }

  get address(): string {
    return addressOf(this.request, this.endpoint.options.trustProxy);
  }

  get isEncrypted(): boolean {
    return isOverTls(this.request, this.endpoint.options.trustProxy);
  }

  get closed(): boolean {
    return isClosed(this.response);
  }

  onClose(listener: () => void): () => void {
    this.response.on('close', listener);
    return () => void this.response.off('close', listener);
  }
}

/** The socket knows first: the response hears of a hang-up only a turn of the event loop later. */
export function isClosed(response: ServerResponse): boolean {
  return response.destroyed || response.writableEnded || response.socket?.writable === false;
}
