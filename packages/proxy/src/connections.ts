import { MessageException, type RequestAllowance } from 'flexwire';
import type { Target } from './allow-list.js';
import { decompress } from './content-coding.js';
import { requestFailed, shown } from './faults.js';
import { HttpClient, type HttpResponse } from './http-client.js';
import type { Settings } from './options.js';
import { isPrivateHost, lookUpPublic, privateHost } from './public-addresses.js';
import type { HttpRequest } from './request.js';
import { Turns } from './turns.js';

/** What one client's request may take. */
export interface Bounds {
  readonly signal: AbortSignal;
  readonly allowance: RequestAllowance | undefined;
}

const COST_PER_PIECE = 256;
const REDIRECTS = [301, 302, 303, 307, 308];

export function isRedirect({ status, headers }: HttpResponse): boolean {
  return REDIRECTS.includes(status) && headers.location !== undefined;
}

/** Makes single HTTP requests, within the limits of one adapter. */
export class Connections {
  readonly #turns: Turns;
  readonly #anywhere: HttpClient;
  /** Has sockets of its own, since a host is judged only when it is connected to. */
  readonly #publicOnly: HttpClient;

  constructor(private readonly settings: Settings) {
    this.#turns = new Turns(settings.maxConnections, settings.maxConnectionsPerHost);
    this.#anywhere = new HttpClient(settings);
    this.#publicOnly = settings.externalProxy ? this.#anywhere : new HttpClient(settings, lookUpPublic);
  }

  async send(target: Target, request: HttpRequest, bounds: Bounds): Promise<HttpResponse> {
    const { url } = target;
    if (target.mustBePublic && isPrivateHost(url.hostname)) throw privateHost(url.hostname);
    try {
      return await this.#turns.run(url.origin, bounds.signal, () => this.#exchange(target, request, bounds));
    } catch (error) {
      if (error instanceof MessageException) throw error;
      const { code, message } = error as NodeJS.ErrnoException;
      throw requestFailed(`The request to ${shown(url)} failed: ${message || code}`, error);
    }
  }

  close(): void {
    this.#anywhere.close();
    this.#publicOnly.close();
  }

  async #exchange(
    { url, mustBePublic }: Target,
    request: HttpRequest,
    { signal, allowance }: Bounds,
  ): Promise<HttpResponse> {
    const { maxResponseBytes: limit, externalProxy } = this.settings;
    const received = (bytes: number, total: number): void => {
      if (total <= limit) return allowance?.spend(COST_PER_PIECE + 2 * bytes);
      throw requestFailed(`The response from ${shown(url)} is too large: the limit maxResponseBytes is ${limit}.`);
    };
    const response = await (mustBePublic ? this.#publicOnly : this.#anywhere).send({ url, request, signal, received });
    if (externalProxy && response.status === 407) throw new Error('the external proxy wants a login (407)');
    if (isRedirect(response)) return response;
    await allowance?.pause();
    return { ...response, body: await decompress(response, { signal, received }) };
  }
}
