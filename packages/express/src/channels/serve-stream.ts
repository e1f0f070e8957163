// The two commands of a streaming channel, which come in the query and not as messages.
import type { Exchange, StreamRefusal } from '#broker';
import { HttpError } from '../http/body.js';
import { headersFor } from './endpoint.js';
import type { HttpTransport } from './http-transport.js';
import { ResponseSink } from './response-sink.js';

const LONGEST_FORM = 4096;

export async function serveStreamCommand(
  transport: HttpTransport,
  exchange: Exchange,
  query: URLSearchParams,
  body: Buffer,
): Promise<void> {
  const { endpoint, response, channel } = transport;
  const form = new URLSearchParams(body.toString('utf8', 0, LONGEST_FORM));
  const field = (name: string): string => form.get(name) ?? query.get(name) ?? '';
  const command = query.get('command');
  let refusal: StreamRefusal | undefined;
  if (command === 'open') {
    refusal = await endpoint.gateway.openStream(exchange, field('DSId'), new ResponseSink(endpoint, response));
  } else if (command === 'close') {
    await endpoint.gateway.closeStream(exchange, field('DSId'), field('streamId'));
    response.writeHead(200, [...headersFor(endpoint, transport.request), 'Content-Length', '0']).end();
  } else throw new HttpError(400, 'The command must be open or close.');

  if (refusal === 'unknown-client')
    throw new HttpError(400, 'That DSId is not one of this session. Send a ping first.');
  if (refusal === 'cannot-stream') throw new HttpError(400, 'This client cannot read a stream. Use a polling channel.');
  if (refusal === 'full') {
    throw new HttpError(503, `No more streams: the limit streaming.maxClients is ${channel.streaming!.maxClients}.`);
  }
}
