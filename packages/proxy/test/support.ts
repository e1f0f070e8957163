import http, { type IncomingHttpHeaders, type RequestListener, type ServerResponse } from 'node:http';
import https from 'node:https';
import { type MessageBrokerOptions, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { type ConnectOptions, connect } from 'flexwire/client';
import { type AbstractMessage, HTTPMessage } from 'flexwire/codec';
import { type ProxyOptions, proxyAdapter } from 'flexwire/proxy';
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';

export { afterTest } from '../../../test/cleanup.js';
export { listen } from '../../../test/listen.js';

export interface Seen {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** A loopback server that records what reaches it. */
export async function upstream(
  answer: (response: ServerResponse, request: Seen) => unknown = (response) => response.end('ok'),
  tls?: https.ServerOptions,
) {
  const seen: Seen[] = [];
  const listener: RequestListener = (request, response) => {
    void request.toArray().then((chunks: Buffer[]) => {
      const { method = '', url = '', headers } = request;
      seen.push({ method, url, headers, body: Buffer.concat(chunks) });
      answer(response, seen.at(-1)!);
    });
  };
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  return { url: await listen(server), seen, server };
}

export type Send = (fields?: Partial<HTTPMessage>, message?: HTTPMessage) => Promise<AbstractMessage>;

/** A broker whose destination "web" is a proxy. Its other paths answer with their own name. */
export async function proxy(options: ProxyOptions, brokerOptions: MessageBrokerOptions = {}) {
  const context = await createContext({ beans: [] });
  const customDestinations = [{ id: 'web', adapter: proxyAdapter(options) }];
  const broker = await createMessageBroker(context, { customDestinations, ...brokerOptions });
  const flex = flexMiddleware(broker, { basePath: '/messagebroker' });
  const origin = await listen((req, res) => flex(req, res, () => res.end(`own ${req.url}`)));
  afterTest(() => context.close());
  const endpoint = `${origin}/messagebroker/amf`;
  const newSession = async (connectOptions?: ConnectOptions): Promise<Send> => {
    const client = await connect(endpoint, connectOptions);
    afterTest(() => client.close());
    return (fields, message = new HTTPMessage()) => client.send(Object.assign(message, { destination: 'web' }, fields));
  };
  return { origin, endpoint, context, newSession, send: await newSession() };
}

export const failure = (text: string | RegExp) => ({
  faultCode: 'Server.Proxy.Request.Failed',
  faultString: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
});

export const base64 = (text: string): string => Buffer.from(text).toString('base64');
