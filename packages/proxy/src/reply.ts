// From an HTTP response to the message that an HTTPService or WebService expects.
import { STATUS_CODES } from 'node:http';
import { AcknowledgeMessage, ErrorMessage, type HTTPMessage } from 'flexwire/codec';
import { decodeText } from './charsets.js';
import { REQUEST_FAILED } from './faults.js';
import type { HttpResponse } from './http-client.js';
import type { ClientRequest, Headers } from './request.js';

const SOAP_ENVELOPE = /<([\w.-]{1,64}:)?Envelope[\s>]/;

export function replyTo(message: HTTPMessage, request: ClientRequest, response: HttpResponse): AcknowledgeMessage {
  const { status } = response;
  const text = decodeText(response.body, String(response.headers['content-type']));
  const needsLogin = status === 401 || status === 403;
  // SOAP sends its faults with status 500, and the WebService finds them in the envelope by itself.
  const failed = needsLogin || (status >= 400 && !(request.isSoap && SOAP_ENVELOPE.test(text)));
  const reply = failed ? new ErrorMessage() : new AcknowledgeMessage();
  reply.destination = message.destination;
  reply.headers.DSStatusCode = status;
  if (message.recordHeaders) {
    reply.headers.requestHeaders = { ...request.headers };
    reply.headers.responseHeaders = withoutCookies(response.headers);
  }
  if (!(reply instanceof ErrorMessage)) return Object.assign(reply, { body: resultOf(request, response, text) });

  reply.faultCode = needsLogin ? 'Client.Authentication' : REQUEST_FAILED;
  reply.faultString = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  reply.faultDetail = String(response.headers['www-authenticate'] ?? reply.faultString);
  // A WebService would parse the body of a fault as an envelope, and report that failure instead.
  reply.body = request.isSoap ? null : text;
  return reply;
}

function resultOf({ method }: ClientRequest, { headers }: HttpResponse, text: string): unknown {
  if (method === 'HEAD') return withoutCookies(headers);
  if (method === 'OPTIONS') return String(headers.allow ?? '').match(/[^,\s]+/g) ?? [];
  return text;
}

/** Under their usual spelling, such as `Content-Type`, by which clients look them up. */
function withoutCookies(headers: Headers): Headers {
  const usual = (name: string): string =>
    name === 'etag' ? 'ETag' : name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
  const kept = Object.entries(headers).filter(([name]) => name !== 'set-cookie');
  return Object.fromEntries(kept.map(([name, value]) => [usual(name), value]));
}
