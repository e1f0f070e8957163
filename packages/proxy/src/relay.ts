import type { IncomingMessage } from 'node:http';
import type { FlexSession, RequestAllowance } from 'flexwire';
import type { AcknowledgeMessage, HTTPMessage } from 'flexwire/codec';
import type { AllowList, Target } from './allow-list.js';
import { type Connections, isRedirect } from './connections.js';
import { cookiesFor, keepCookies } from './cookies.js';
import { quote, requestFailed, shown } from './faults.js';
import type { HttpResponse } from './http-client.js';
import type { Settings } from './options.js';
import { type RemoteCredentials, basic, remoteCredentials } from './remote-credentials.js';
import { replyTo } from './reply.js';
import { type Headers, type HttpRequest, readRequest, textOf } from './request.js';

export interface RelayParts {
  readonly settings: Settings;
  readonly allowList: AllowList;
  readonly connections: Connections;
  readonly session: FlexSession | undefined;
  readonly browser: IncomingMessage | undefined;
  readonly allowance: RequestAllowance | undefined;
}

/** A URL is parsed, escaped and decoded several times on its way through the patterns. */
const COST_PER_URL_CHARACTER = 256;
/** Any other header may be a key of some kind, and stays with the origin that it was meant for. */
const FOR_ANY_ORIGIN = ['accept', 'accept-language', 'user-agent', 'content-type', 'soapaction'];

/** Carries one message to its server, through any redirects. */
export class Relay {
  constructor(
    private readonly parts: RelayParts,
    private readonly message: HTTPMessage,
  ) {}

  async run(signal: AbortSignal): Promise<AcknowledgeMessage> {
    const { allowList, session, browser, allowance } = this.parts;
    const { message } = this;
    await allowance?.pause();
    const named = textOf(message.url ?? '', 'URL');
    allowance?.spend(COST_PER_URL_CHARACTER * named.length);
    const url = allowList.resolve(named.trim(), browser);
    const credentials = remoteCredentials(session, message, url);
    const request = readRequest(message, browser, allowance);
    allowance?.spend(COST_PER_URL_CHARACTER * request.query.length);
    if (request.query) url.search += `${url.search && '&'}${request.query}`;
    const target = this.#admit(url, 'The URL');
    const headers = { ...request.headers, ...this.#secrets(target, url, credentials, request) };
    const response = await this.#follow(target, { ...request, headers }, signal);
    await allowance?.pause();
    allowance?.spend(2 * response.body.length);
    return replyTo(message, request, response);
  }

  async #follow(first: Target, firstRequest: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
    const { maxRedirects } = this.parts.settings;
    let [target, request] = [first, firstRequest];
    for (let redirects = 0; ; redirects++) {
      const response = await this.#send(target, request, signal);
      if (!isRedirect(response)) return response;
      const location = locationOf(response);
      if (redirects === maxRedirects) {
        throw requestFailed(`${shown(first.url)} redirects too often: the limit maxRedirects is ${maxRedirects}.`);
      }
      if (location === undefined || !URL.canParse(location, target.url.href)) {
        throw requestFailed(`${shown(target.url)} redirects to something that is not a URL.`);
      }
      this.parts.allowance?.spend(COST_PER_URL_CHARACTER * location.length);
      const next = this.#admit(new URL(location, target.url), 'The redirect to');
      request = redirected(request, response.status, next.url.origin === target.url.origin);
      target = next;
    }
  }

  async #send(target: Target, request: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
    const { connections, session, settings, allowance } = this.parts;
    const kept = request.method === 'TRACE' ? [] : cookiesFor(session, target.url);
    const cookie = [kept, request.headers.cookie ?? []].flat().join('; ');
    const headers = { ...request.headers, ...(cookie && { cookie }) };
    await allowance?.pause();
    const response = await connections.send(target, { ...request, headers }, { signal, allowance });
    await keepCookies(session, target.url, [response.headers['set-cookie'] ?? []].flat(), settings.cookieLimit);
    return response;
  }

  #admit(url: URL, what: string): Target {
    const target = this.parts.allowList.admit(url, this.parts.browser);
    if (target) return target;
    const why = url.username || url.password ? ' A URL may not hold a user or a password.' : '';
    const destination = quote(this.message.destination);
    throw requestFailed(`${what} ${shown(url)} is not allowed by the destination ${destination}.${why}`);
  }

  #secrets({ isNamed }: Target, asked: URL, credentials: RemoteCredentials | undefined, request: HttpRequest): Headers {
    const { headers = {}, remoteUsername, remotePassword, wsdl } = this.parts.settings;
    const secrets: Headers = {};
    // The answer to TRACE is the request, so the client would get to read them.
    if (request.method === 'TRACE') return secrets;
    if (isNamed) {
      for (const [name, value] of Object.entries(headers)) secrets[name.toLowerCase()] = value;
      if (remoteUsername !== undefined && !request.headers.authorization) {
        secrets.authorization = basic(Buffer.from(`${remoteUsername}:${remotePassword}`));
      }
    }
    // A WebService sends them when it loads its WSDL, and needs them at the endpoint, which may be elsewhere.
    if (credentials && (credentials.origin === asked.origin || (wsdl !== undefined && isNamed))) {
      secrets.authorization = credentials.authorization;
    }
    return secrets;
  }
}

/** Bytes beyond ASCII go back to the server as they came, whatever their charset. */
function locationOf({ headers }: HttpResponse): string | undefined {
  const [location, ...others] = new Set([headers.location].flat());
  if (others.length) return undefined;
  return location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

function redirected({ method, headers, body }: HttpRequest, status: number, sameOrigin: boolean): HttpRequest {
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  const kept = Object.entries(headers).filter(
    ([name]) => (sameOrigin || FOR_ANY_ORIGIN.includes(name)) && !(becomesGet && name.startsWith('content-')),
  );
  return { headers: Object.fromEntries(kept), ...(becomesGet ? { method: 'GET' } : { method, body }) };
}
