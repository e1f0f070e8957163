import { type AbstractMessage, AsyncMessage, CommandMessage, RemotingDestination, RemotingMessage } from 'flexwire';
import { type Exchange, type Gateway, type StreamSink, gatewayOf } from '#broker';
import { eventually, startApp } from './support/app.js';

@RemotingDestination('echo')
class Echo {
  twice(text: string) {
    return text + text;
  }
}

/** Keeps one session for as long as it is open, as a socket would. */
class Connection {
  readonly pushed: unknown[] = [];
  ended = false;
  #tokens: string[] = [];
  #latest!: Exchange;
  #clientId = 'nil';

  constructor(private readonly gateway: Gateway) {}

  #begin() {
    return this.gateway.begin({
      channel: this.gateway.channels.find(({ streaming }) => streaming)!,
      mountPath: '',
      sessionTokens: this.#tokens,
      credentials: undefined,
      address: 'test',
      canStream: true,
      request: undefined,
      response: undefined,
      closed: false,
      onClose: () => () => {},
    });
  }

  async send<T extends AbstractMessage>(message: T, fields: Partial<T>) {
    Object.assign(message, fields).headers.DSId = this.#clientId;
    const [reply] = await this.gateway.serve((this.#latest = this.#begin()), [{ message }]);
    if (this.#latest.issuedToken) this.#tokens = [this.#latest.issuedToken];
    this.#clientId = this.#latest.client!.id;
    return reply;
  }

  listen() {
    const sink: StreamSink = {
      closed: false,
      open() {},
      heartbeat() {},
      end: () => void (this.ended = true),
      write: (deliveries) => {
        for (const { publication, subscription } of deliveries) {
          this.pushed.push(this.gateway.messageOf(publication, subscription.consumerId).body);
        }
        return true;
      },
    };
    return this.gateway.openStream(this.#begin(), this.#clientId, sink);
  }

  close() {
    return this.gateway.endSession(this.#latest);
  }
}

it('lets a transport that keeps its connection call, receive and hang up through the gateway alone', async () => {
  const { broker } = await startApp({ beans: [Echo], messageDestinations: [{ id: 'news' }] });
  const connection = new Connection(gatewayOf(broker));

  const reply = await connection.send(new RemotingMessage(), { destination: 'echo', operation: 'twice', body: ['a'] });
  expect(reply.body).toBe('aa');

  await connection.send(new CommandMessage(), { destination: 'news', operation: CommandMessage.SUBSCRIBE });
  expect(await connection.listen()).toBeUndefined();
  await connection.send(new AsyncMessage(), { destination: 'news', body: 'hello' });
  await eventually(() => expect(connection.pushed).toEqual(['hello']));

  await connection.close();
  expect(connection.ended).toBe(true);
  expect(await broker.listClients()).toEqual([]);
});
