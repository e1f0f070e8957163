// For the application's own middleware and routes, beside the broker.
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  Budget,
  DEFAULT_LIMITS,
  FaultCode,
  type MessageBroker,
  MessageException,
  type RequestAccount,
  errorMessage,
  gatewayOf,
  normalizeMessage,
  setRouteUser,
} from '#broker';
import type { Packet } from '#codec';
import { type Awaitable, andThen } from '#context';
import { replyBody } from './channels/replies.js';
import { wireFormat } from './channels/wire-format.js';
import { recognize } from './dialects/recognize.js';
import { HttpError, mediaType } from './http/body.js';
import { decodeLoneBody } from './http/lone-body.js';
import { addressOf, basicCredentials } from './http/peer.js';
import { respondText } from './http/respond.js';
import { SessionCookie } from './http/session-cookie.js';
import { splitUrlToken } from './http/url-token.js';
import { type FlexMiddlewareOptions, type Middleware, checkMiddlewareOptions } from './options.js';

const FORMATS = [wireFormat('amf', DEFAULT_LIMITS), wireFormat('amfx', DEFAULT_LIMITS)];
const BUDGET = new Budget(DEFAULT_LIMITS);

/**
 * Refuses a request from middleware in front of the broker, in a way that the client understands: each message gets
 * the fault, `Client.Authentication` by default. A request that is not AMF or AMFX gets a plain 403.
 */
export function refuseFlexRequest(
  request: IncomingMessage,
  response: ServerResponse,
  fault = new MessageException('Login is required.', { code: FaultCode.authentication }),
): void {
  const format = FORMATS.find(({ requestTypes }) => requestTypes.includes(mediaType(request)));
  if (!format) return respondText(request, response, 403, fault.message);
  const read = (bytes: Buffer, account: RequestAccount): Awaitable<{ value: Packet }> =>
    andThen(format.decode(bytes, account), (value) => ({ value }));
  decodeLoneBody(request, response, BUDGET, read, (outcome) => {
    if ('error' in outcome) {
      const { status, message } =
        outcome.error instanceof HttpError ? outcome.error : { status: 403, message: fault.message };
      return respondText(request, response, status, message);
    }
    let body: Buffer;
    try {
      const { version, bodies } = outcome.value;
      const requests = bodies.map((part) => recognize(part, () => false));
      const [{ dialect }] = requests;
      // Its ids are repeated in the fault, and must not be whatever the client has put there.
      for (const { message } of requests) normalizeMessage(message);
      const replies = requests.map((part) => replyBody(part, errorMessage(fault, part.message)));
      const options = { undefinedAsNull: true, externalizable: dialect.readsExternalizables };
      body = format.encode({ version: dialect.replyVersion ?? version, bodies: replies }, options);
    } catch {
      return respondText(request, response, 403, fault.message);
    }
    response.writeHead(200, { 'Content-Type': format.contentType, 'Cache-Control': 'no-cache' }).end(body);
  });
}

/**
 * Gives ordinary routes the user that the broker would see: that of the Flex session's cookie, of `security.hostUser`,
 * or of HTTP Basic if that is on. `@Secured` and `FlexContext.user` then work behind `contextMiddleware`.
 * An upload may carry the session as `;jsessionid=…`, which is taken out of the URL so that later routes match.
 */
export function flexUserMiddleware(
  broker: MessageBroker,
  options: Pick<FlexMiddlewareOptions, 'cookie' | 'trustProxy'> = {},
): Middleware {
  const gateway = gatewayOf(broker);
  checkMiddlewareOptions(options, gateway.logger);
  const cookie = new SessionCookie(options.cookie);
  return (request, _response, next) => {
    const credentials = gateway.basicRealm === undefined ? undefined : basicCredentials(request);
    const basic = credentials && { credentials, address: addressOf(request, options.trustProxy) };
    const tokens = cookie.read(request.headers.cookie, '');
    const { url, token } = splitUrlToken(request.url ?? '');
    if (token !== undefined) request.url = url;
    if (token !== undefined && gateway.rewritesUrls) tokens.push(token);
    gateway.identify(request, tokens, basic).then(
      (user) => {
        setRouteUser(request, user);
        next?.();
      },
      next ?? (() => {}),
    );
  };
}

/** The id of the Flex session whose cookie an ordinary request carries, if it is still alive. It starts no session. */
export function flexSessionId(
  broker: MessageBroker,
  request: IncomingMessage,
  options: Pick<FlexMiddlewareOptions, 'cookie'> = {},
): Promise<string | undefined> {
  return gatewayOf(broker).sessionIdOf(new SessionCookie(options.cookie).read(request.headers.cookie, ''));
}
