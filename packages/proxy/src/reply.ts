// From an HTTP response to the message that an HTTPService or WebService expects.
import { isUtf8 } from 'node:buffer';
import { STATUS_CODES } from 'node:http';
import { AcknowledgeMessage, ErrorMessage, type HTTPMessage } from 'flexwire/codec';
import type { HttpResponse } from './connections.js';
import { REQUEST_FAILED, quote, requestFailed } from './faults.js';
import type { ClientRequest, Headers } from './request.js';

const BYTE_ORDER_MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };
const SOAP_ENVELOPE = /<([\w.-]{1,64}:)?Envelope[\s>]/;

export function replyTo(message: HTTPMessage, request: ClientRequest, response: HttpResponse): AcknowledgeMessage {
  const { status } = response;
  const text = decodeText(response);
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

function decodeText({ headers, body }: HttpResponse): string {
  const start = body.toString('hex', 0, 3);
  const charset =
    Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark))?.[1] ??
    /;\s*charset\s*=\s*["']?([^"';,\s]+)/i.exec(String(headers['content-type']))?.[1] ??
    /^<\?xml[^>]*\sencoding\s*=\s*["'](?!utf-16)([^"']+)/i.exec(body.toString('latin1', 0, 200))?.[1] ??
    (isUtf8(body) ? 'utf-8' : 'windows-1252');
  try {
    const decoder = new TextDecoder(charset);
    // Outside a stream, some versions of Node read windows-1252 as Latin-1, and lose the euro sign.
    return decoder.decode(body, { stream: true }) + decoder.decode();
  } catch (cause) {
    throw requestFailed(`The response is in the charset ${quote(charset)}, which the proxy cannot read.`, cause);
  }
}
