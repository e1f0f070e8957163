import type { IncomingMessage, ServerResponse } from 'node:http';
import { encodeAmf3, type EncodeOptions } from '#codec';
import { mediaType } from '../http/body.js';

const AMF_TYPE = 'application/x-amf';
const JSON_TYPE = 'application/json';

/** How `sendNegotiated` chooses a format, and how it writes AMF. */
export interface NegotiationOptions extends EncodeOptions {
  /** The format for a client that accepts both equally. Defaults to that of the request's body, or to JSON. */
  prefer?: 'amf' | 'json';
}

/**
 * Ends the response with `value`, as one AMF3 value or as JSON, whichever the request's `Accept` header prefers.
 * If it accepts neither, the answer is 406. AMF leaves out what `@AmfIgnore` marks, and takes no notice of `toJSON`.
 *
 * @throws {AmfError} if the value cannot be encoded. Nothing has been sent then.
 */
export function sendNegotiated(response: ServerResponse, value: unknown, options: NegotiationOptions = {}): void {
  const { prefer = hasAmfBody(response.req) ? 'amf' : 'json', ...encoding } = options;
  const accept = response.req.headers.accept?.trim() || '*/*';
  const [amf, json] = [AMF_TYPE, JSON_TYPE].map((type) => preference(accept, type));
  const advantage = amf.quality - json.quality || amf.specificity - json.specificity;
  response.appendHeader('Vary', 'Accept');

  if (amf.quality === 0 && json.quality === 0) {
    response.statusCode = 406;
    send(response, 'text/plain; charset=utf-8', `This resource is available as ${JSON_TYPE} and ${AMF_TYPE}.`);
  } else if (advantage > 0 || (advantage === 0 && prefer === 'amf')) {
    const body = encodeAmf3(value, encoding);
    // A browser would otherwise answer the Flash plug-in's next GET from its cache.
    if (!response.hasHeader('Cache-Control')) response.setHeader('Cache-Control', 'no-cache');
    send(response, AMF_TYPE, body);
  } else if ('json' in response && typeof response.json === 'function') {
    // Express's own method follows the application's "json replacer" and other settings.
    response.json(value ?? null);
  } else {
    send(response, `${JSON_TYPE}; charset=utf-8`, JSON.stringify(value ?? null));
  }
}

export function hasAmfBody(request: IncomingMessage): boolean {
  return mediaType(request) === AMF_TYPE;
}

/** The quality of the most specific range that covers `type`, as RFC 9110, section 12.5.1, has it. */
function preference(accept: string, type: string): { quality: number; specificity: number } {
  const covering = ['*/*', 'application/*', type];
  let best = { quality: 0, specificity: -1 };
  for (const entry of accept.toLowerCase().split(',')) {
    const [range, ...parameters] = entry.split(';').map((part) => part.trim());
    const specificity = covering.indexOf(range);
    const quality = Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1);
    if (specificity > best.specificity && quality >= 0) best = { quality, specificity };
  }
  return best;
}

function send(response: ServerResponse, type: string, body: Buffer | string): void {
  response.setHeader('Content-Type', type).setHeader('Content-Length', Buffer.byteLength(body)).end(body);
}
