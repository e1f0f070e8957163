import type { IncomingMessage } from 'node:http';
import { Budget, DEFAULT_LIMITS, resolveLimits } from '#broker';
import { type Allowance, AmfError, decodeAmf3, decodePacket, type DecodeOptions } from '#codec';
import { FlexwireError } from '#context';
import { HttpError } from '../http/body.js';
import { decodeLoneBody } from '../http/lone-body.js';
import type { RouteMiddleware } from './context-middleware.js';
import { hasAmfBody } from './negotiation.js';

/** How `amfBody` reads a request. The limits default to the broker's. */
export interface AmfBodyOptions extends DecodeOptions {
  /** The largest body. */
  maxRequestBytes?: number;
  /** How long the body may take to arrive. */
  bodyTimeoutMillis?: number;
  /** Reads a whole AMF packet, with its headers and bodies, instead of one AMF3 value. */
  envelope?: boolean;
}

interface ParsedRequest extends IncomingMessage {
  body?: unknown;
  /** Tells Express 4's parsers that the body has been read. */
  _body?: boolean;
}

const decoded = new WeakSet<IncomingMessage>();

/**
 * Decodes an `application/x-amf` request into `request.body`, as `express.json()` does for JSON, and passes over any
 * other request. A refusal goes to `next` as an error with a `status`.
 *
 * @example
 * router.post('/products', express.json(), amfBody(), handler);
 */
export function amfBody(options: AmfBodyOptions = {}): RouteMiddleware {
  const {
    maxRequestBytes = DEFAULT_LIMITS.maxRequestBytes,
    bodyTimeoutMillis = DEFAULT_LIMITS.bodyTimeoutMillis,
    envelope = false,
    ...decoding
  } = options;
  const limits = { maxRequestBytes, bodyTimeoutMillis };
  for (const [name, value] of Object.entries(limits)) {
    if (typeof value === 'number' && value > 0) continue;
    throw new FlexwireError('CTX_INVALID_OPTION', `${name} of amfBody() is ${value}. Give a number above 0.`);
  }
  const maxValues = Math.max(Number(decoding.maxValues) || 0, DEFAULT_LIMITS.maxValues);
  const budget = new Budget({
    ...resolveLimits({ maxRequestBytes: Math.ceil(maxRequestBytes), maxValues }),
    ...limits,
  });
  const decode = envelope ? decodePacket : decodeAmf3;

  return (request: ParsedRequest, response, next) => {
    if (!hasAmfBody(request) || decoded.has(request)) return next();
    const read = (bytes: Buffer, allowance: Allowance): { value: unknown } => ({
      value: bytes.length > 0 ? decode(bytes, { allowance, ...decoding }) : undefined,
    });
    decodeLoneBody(request, response, budget, read, (outcome) => {
      if ('error' in outcome) {
        const { error: cause } = outcome;
        // The rest of the body is not worth waiting for.
        if (!request.complete && !response.headersSent) response.setHeader('Connection', 'close');
        const isClientsFault = cause instanceof AmfError && cause.code !== 'AMF_INVALID_ARGUMENT';
        return next(isClientsFault ? Object.assign(new HttpError(400, cause.message), { cause }) : cause);
      }
      request.body = outcome.value;
      request._body = true;
      decoded.add(request);
      next();
    });
  };
}
