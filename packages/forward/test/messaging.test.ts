import { setTimeout as sleep } from 'node:timers/promises';
import type { Consumer } from 'flexwire/client';
import {
  AcknowledgeMessage,
  type AsyncMessage,
  CommandMessage,
  ErrorMessage,
  aliasOf,
  decodePacket,
  typedObject,
} from 'flexwire/codec';
import { Wire } from '../../message-broker/test/support/wire.js';
import { Browser, answering, clientOf, loginOf, pair, until } from './support.js';

async function bodies(consumer: Consumer, count: number): Promise<unknown[]> {
  const received = [];
  while (received.length < count) received.push((await consumer.receive(20_000)).body);
  return received;
}

describe.each([
  { path: 'amfpolling', streaming: false, endpoints: {} },
  { path: 'amflongpolling', streaming: false, endpoints: {} },
  { path: 'streamingamf', streaming: true, endpoints: {} },
  { path: 'streamingamf', streaming: true, endpoints: { 'my-streaming-amf': 'amflongpolling' } },
  { path: 'amflongpolling', streaming: false, endpoints: { 'my-longpolling-amf': 'streamingamf' } },
] as { path: string; streaming: boolean; endpoints: Record<string, string> }[])(
  'a Consumer on $path with the endpoints $endpoints',
  ({ path, streaming, endpoints }) => {
    async function subscribed() {
      const { old, ours } = await pair({ endpoints });
      const client = await clientOf(ours, path, { streaming });
      return { old, ours, client, consumer: await client.subscribe('chat') };
    }

    it('gets messages from both servers once and in order', async () => {
      const { old, ours, client, consumer } = await subscribed();
      const filtered = await client.subscribe('chat', { subtopic: 'a.*', selector: 'n > 1' });
      const producers = [await clientOf(old), await clientOf(ours)];
      const numbers = Array.from({ length: 40 }, (_, n) => n);
      for (const n of numbers) await producers[n % 2].publish('chat', n);
      for (const n of [1, 2]) await producers[1].publish('chat', n, { subtopic: 'a.b', headers: { n } });
      await producers[0].publish('chat', 'end');
      expect(await bodies(consumer, 41)).toEqual([...numbers, 'end']);
      expect(await filtered.receive(20_000)).toMatchObject({ body: 2, headers: { n: 2, DSSubtopic: 'a.b' } });
    });

    it('loses its connection when the old server has restarted, and can then subscribe again', async () => {
      const { old, ours, consumer } = await subscribed();
      await old.restart();
      const faultCode = streaming ? 'Channel.Call.Failed' : 'Server.Processing.NotSubscribed';
      await expect(consumer.receive(20_000)).rejects.toMatchObject({ faultCode });
      const again = await (await clientOf(ours, path, { streaming })).subscribe('chat');
      await (await clientOf(old)).publish('chat', 'back');
      expect(await bodies(again, 1)).toEqual(['back']);
    });

    it('survives changes of subscription that cross its polls', async () => {
      const { old, client, consumer } = await subscribed();
      let latest = consumer;
      for (let n = 0; n < 15; n++) {
        await latest.unsubscribe();
        latest = await client.subscribe('chat');
        await sleep(n);
      }
      await (await clientOf(old)).publish('chat', 'heard');
      expect(await bodies(latest, 1)).toEqual(['heard']);
    });

    it.each(['unsubscribes', 'disconnects'])('costs the old server nothing once it %s', async (how) => {
      const { old, client, consumer } = await subscribed();
      await (how === 'unsubscribes' ? consumer.unsubscribe() : client.close());
      await until(async () => !(await old.subscriptions()) && !old.broker.statistics.waitingPolls);
      await sleep(100);
      const { requests } = old;
      await sleep(200);
      expect(old.requests).toBe(requests);
    });
  },
);

describe('a forwarded subscription', () => {
  const subscribe = { operation: CommandMessage.SUBSCRIBE, destination: 'chat', clientId: 'C' };
  const poll = { operation: CommandMessage.POLL };

  it("brings Ruffle what was published before its poll, and teaches the messages' classes", async () => {
    const { old, ours } = await pair();
    const browser = new Browser(`${ours.endpoint}polling`);
    await browser.ruffle(subscribe);
    await (await clientOf(old)).publish('chat', typedObject('Quote', { price: 1 }));
    const [message] = (await browser.ruffle(poll)).body as AsyncMessage[];
    expect([message.clientId, aliasOf(message.body)]).toEqual(['C', 'Quote']);
    expect(await browser.ruffleCall('aliases', { price: 2 })).toEqual(['Quote']);
  });

  it('is removed from the old server when its client times out', async () => {
    const { old, ours } = await pair({}, { clientTimeoutMillis: 1000 });
    await new Browser(`${ours.endpoint}polling`).ruffle(subscribe);
    expect(await old.subscriptions()).toBe(1);
    await until(async () => !(await old.subscriptions()));
  });

  it('leaves nothing behind when it is refused', async () => {
    const { ours } = await pair();
    const client = await clientOf(ours, 'amfpolling');
    await expect(client.subscribe('members')).rejects.toMatchObject({ faultCode: 'Client.Authentication' });
    await expect(client.subscribe('chat', { selector: 'a >' })).rejects.toMatchObject({
      faultString: expect.stringMatching(/^Invalid selector/),
    });
    expect((await ours.broker.listClients()).flatMap(({ subscriptions }) => subscriptions)).toEqual([]);
  });

  it('ends, and its Consumer is told, when the old server ends it', async () => {
    const { old, ours } = await pair();
    const chat = await (await clientOf(ours, 'amfpolling')).subscribe('chat');
    await old.broker.removeDestination('chat');
    await expect(chat.receive(20_000)).rejects.toMatchObject({ faultCode: 'Server.Subscription.Invalidated' });
  });

  it('ends, and its Consumer is told, when one poll of the old server costs more than a request may', async () => {
    const { old, ours } = await pair({}, { limits: { maxRequestCost: 8 * 1024 * 1024 } });
    const chat = await (await clientOf(ours, 'amfpolling')).subscribe('chat');
    const producer = await clientOf(old);
    await producer.publish('chat', 'small');
    expect(await bodies(chat, 1)).toEqual(['small']);
    await producer.publish(
      'chat',
      Array.from({ length: 50_000 }, () => ({})),
    );
    await expect(chat.receive(20_000)).rejects.toMatchObject({ faultCode: 'Server.Subscription.Invalidated' });
  });

  it.each([false, true])('fails the poll beside a ported one, so that Flex recovers (login: %s)', async (logsIn) => {
    const { old, ours } = await pair({}, { messageDestinations: [{ id: 'ported' }] });
    const flex = new Wire(`${ours.endpoint}polling`);
    const destination = logsIn ? 'members' : 'chat';
    const connect = async () => {
      await flex.handshake();
      if (logsIn) await flex.send(loginOf('ann'));
      for (const id of [destination, 'ported']) await flex.subscribe(id, {}, id);
    };
    await connect();
    await old.restart();
    await flex.publish('ported', 'busy');
    await expect(flex.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
    await connect();
    await (await clientOf(old)).publish(destination, 'back');
    expect(await flex.bodies()).toContain('back');
    expect(await flex.bodies()).toEqual([]);
  });

  it('is fetched again after the old server has frozen under a held poll, and a healthy one is left to hold it', async () => {
    const { old, ours } = await pair({ timeoutMillis: 400 });
    const consumer = await (await clientOf(ours, 'amflongpolling')).subscribe('chat');
    await until(() => old.broker.statistics.waitingPolls);
    const { requests } = old;
    await until(() => old.requests > requests + 1);
    expect(old.broker.statistics.waitingPolls).toBe(1);
    old.intercept = () => true;
    await until(() => !old.broker.statistics.waitingPolls);
    old.intercept = undefined;
    await (await clientOf(old)).publish('chat', 'thawed');
    expect(await bodies(consumer, 1)).toEqual(['thawed']);
  });

  it('ends the stream when only a new session id shows that a streaming endpoint has lost it', async () => {
    const { old, ours } = await pair();
    let [session, polls] = ['A', 0];
    old.intercept = async (request, response) => {
      const [{ operation, clientId }] = decodePacket(Buffer.concat(await request.toArray())).bodies[0]
        .value as CommandMessage[];
      if (operation === CommandMessage.POLL) polls++;
      const isKnown = request.headers.cookie?.includes(`JSESSIONID=${session}`);
      response.setHeader('set-cookie', [`balancer=${polls}`, ...(isKnown ? [] : [`JSESSIONID=${session}`])]);
      const refusal = Object.assign(new ErrorMessage(), { faultCode: 'Server.PollNotSupported' });
      answering(() => (operation === CommandMessage.POLL && !clientId ? refusal : new AcknowledgeMessage()))(
        request,
        response,
      );
    };
    const consumer = await (await clientOf(ours, 'streamingamf', { streaming: true })).subscribe('chat');
    await until(() => polls > 4);
    expect(ours.broker.statistics.openStreams).toBe(1);
    session = 'B';
    await expect(consumer.receive(20_000)).rejects.toMatchObject({ faultCode: 'Channel.Call.Failed' });
  });

  it('outlasts an outage, during which ported destinations still deliver', async () => {
    const { old, ours } = await pair({}, { messageDestinations: [{ id: 'ported' }] });
    const client = await clientOf(ours, 'amfpolling');
    const [forwarded, ported] = [await client.subscribe('chat'), await client.subscribe('ported')];
    const producer = await clientOf(old);
    const stalled: { destroy(): void }[] = [];
    old.intercept = (request, response) => request.headers['flexwire-via'] && stalled.push(response);
    await until(() => stalled.length);
    await producer.publish('chat', 'meanwhile');
    await client.publish('ported', 'local');
    expect(await bodies(ported, 1)).toEqual(['local']);
    old.intercept = undefined;
    for (const response of stalled) response.destroy();
    expect(await bodies(forwarded, 1)).toEqual(['meanwhile']);
  });
});
