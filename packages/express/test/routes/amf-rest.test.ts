import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import type { RequestHandler } from 'express';
import {
  amfBody,
  contextMiddleware,
  createContext,
  currentContext,
  sendNegotiated,
  type AmfBodyOptions,
} from 'flexwire';
import { decodeAmf3, encodeAmf3, encodePacket, RemoteClass } from 'flexwire/codec';
import { EXPRESS_VERSIONS, serve, showError } from './serve.js';

const AMF = 'application/x-amf';
const JSON_TYPE = 'application/json';

@RemoteClass('rest.Contact')
class Contact {
  name = 'Zoë';
  born = new Date(0);
}

const post = (url: string, body: Uint8Array | string, type = AMF) =>
  fetch(url, { method: 'POST', headers: { 'content-type': type }, body: new Uint8Array(Buffer.from(body)) });
const typeOf = (response: Response) => response.headers.get('content-type')?.split(';')[0];
const bytesOf = async (response: Response) => Buffer.from(await response.arrayBuffer());
const echo: RequestHandler = (request, response) => sendNegotiated(response, request.body);

describe.each(EXPRESS_VERSIONS)('%s', (_, express) => {
  const serveEcho = (options?: AmfBodyOptions) =>
    serve(express().use(amfBody(options), express.json(), echo, showError));

  it('answers AMF with AMF and JSON with JSON', async () => {
    const url = await serveEcho();
    const amf = await post(url, encodeAmf3(new Contact()), 'Application/X-AMF; charset=UTF-8');
    expect([typeOf(amf), amf.headers.get('cache-control'), amf.headers.get('vary')]).toEqual([
      AMF,
      'no-cache',
      'Accept',
    ]);
    expect(decodeAmf3(await bytesOf(amf))).toStrictEqual(new Contact());
    expect(await (await post(url, '{"a":1}', JSON_TYPE)).json()).toEqual({ a: 1 });
  });

  it('reads and writes a bare AMF3 value', async () => {
    const hi = Buffer.from('06056869', 'hex');
    const url = await serve(
      express().use(amfBody(), (request, response) => sendNegotiated(response, request.body.length)),
    );
    expect((await bytesOf(await post(url, hi))).toString('hex')).toBe('0402');
  });

  it('reads a packet when told to expect an envelope', async () => {
    const app = express().use(
      amfBody({ envelope: true }),
      (request, response) => void response.send(request.body.bodies[0].target),
    );
    const packet = encodePacket({ version: 3, bodies: [{ target: 'contacts.save', response: '/1', value: [] }] });
    expect(await (await post(await serve(app), packet)).text()).toBe('contacts.save');
  });

  it('keeps the current context, and works twice or behind express.raw()', async () => {
    const show: RequestHandler = (request, response) => void response.send(`${request.body} ${currentContext().name}`);
    const app = express()
      .use(contextMiddleware(await createContext()))
      .use('/raw', express.raw({ type: AMF }))
      .use(amfBody(), amfBody(), show);
    const url = await serve(app);
    for (const path of ['/', '/raw']) expect(await (await post(url + path, encodeAmf3('hi'))).text()).toBe('hi root');
  });

  it.each<[string, AmfBodyOptions, Uint8Array, number, string]>([
    ['cut short', {}, encodeAmf3('hello').subarray(0, 4), 400, 'AMF_TRUNCATED'],
    ['too deep', { maxDepth: 1 }, encodeAmf3([[[1]]]), 400, 'maxDepth'],
    ['too large', { maxRequestBytes: 4 }, encodeAmf3('hello'), 413, 'maxRequestBytes'],
  ])('refuses a body that is %s', async (_name, options, body, status, text) => {
    const response = await post(await serveEcho(options), body);
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(text)]);
  });

  it('gives up on a body that does not arrive', async () => {
    const request = httpRequest(await serveEcho({ bodyTimeoutMillis: 20 }), {
      method: 'POST',
      headers: { 'content-type': AMF, 'content-length': 9 },
    });
    request.write('x');
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    expect([response.statusCode, response.headers.connection]).toEqual([408, 'close']);
    request.destroy();
  });

  it('keeps the status and headers that the route has set', async () => {
    const app = express().use((_request, response) =>
      sendNegotiated(response.status(201).vary('Origin').set('Cache-Control', 'max-age=5'), 1, { prefer: 'amf' }),
    );
    const { status, headers } = await fetch(await serve(app));
    expect([status, headers.get('vary'), headers.get('cache-control')]).toEqual([201, 'Origin, Accept', 'max-age=5']);
  });
});

describe('sendNegotiated on node:http', () => {
  it.each<[string, 'amf' | undefined, string | number]>([
    ['', undefined, JSON_TYPE],
    ['*/*', undefined, JSON_TYPE],
    ['text/xml, application/xml, */*;q=0.5', 'amf', AMF],
    [AMF, undefined, AMF],
    [`*/*, ${AMF}`, undefined, AMF],
    [`${AMF};q=0.5, ${JSON_TYPE}`, 'amf', JSON_TYPE],
    [`application/*, ${AMF}; Q=0`, 'amf', JSON_TYPE],
    ['text/html', undefined, 406],
  ])('answers Accept "%s", preferring %s, with %s', async (accept, prefer, expected) => {
    const url = await serve((_request, response) => sendNegotiated(response, 'é', { prefer }));
    const response = await fetch(url, { headers: { accept } });
    expect(response.ok ? typeOf(response) : response.status).toBe(expected);
    if (expected === JSON_TYPE) expect(await response.json()).toBe('é');
  });
});

it('refuses a limit that would not limit', () => {
  expect(() => amfBody({ maxRequestBytes: '1mb' as any })).toThrow('maxRequestBytes of amfBody() is 1mb');
});
