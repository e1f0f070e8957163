import { HTTPMessage } from 'flexwire/codec';
import { proxyAdapter } from 'flexwire/proxy';
import { redisStore } from 'flexwire/redis';
import { RedisServer } from '../../redis/test/servers.js';
import { type Who, afterTest, clientOf, front, listen, oldServer } from './support.js';

/** Two nodes on one Redis, which take requests in turn. */
async function cluster() {
  const redis = await RedisServer.start();
  afterTest(() => redis.stop());
  const old = await oldServer();
  const web = await listen(({ headers }, response) =>
    response.setHeader('set-cookie', 'a=1').end(headers.cookie ?? ''),
  );
  const startNode = () => {
    const customDestinations = [{ id: 'web', adapter: proxyAdapter({ url: web.origin }) }];
    return front(old.origin, {}, { store: redisStore({ url: redis.url }), customDestinations });
  };
  const nodes = [await startNode(), await startNode()];
  let turn = 0;
  const balancer = await listen((request, response) =>
    nodes[turn++ % nodes.length].server.emit('request', request, response),
  );
  return { old, nodes, balancer };
}

describe('with Redis', () => {
  it("every node uses the old server's one session, and the proxy's cookies", async () => {
    const client = await clientOf((await cluster()).balancer);
    await client.login('ann', 'sécret');
    const get = async () => (await client.send(Object.assign(new HTTPMessage(), { destination: 'web' }))).body;
    expect([await get(), await get(), await get()]).toEqual(['', 'a=1', 'a=1']);
    const [first, second] = [await client.call<Who>('secured', 'who'), await client.call<Who>('secured', 'who')];
    expect(second).toEqual({ ...first, user: 'ann' });
  });

  it('parallel calls on both nodes lose none of the cookies that the old server sets', async () => {
    const { old, balancer } = await cluster();
    const client = await clientOf(balancer);
    await client.call('probe', 'who');
    let [count, cookie] = [0, ''];
    old.intercept = ({ headers }, response) => {
      cookie = headers.cookie ?? '';
      response.setHeader('set-cookie', `c${count++}=1`);
    };
    await Promise.all(Array.from({ length: 20 }, () => client.call('probe', 'who')));
    await client.call('probe', 'who');
    expect(cookie.match(/\bc\d+=1/g)).toHaveLength(20);
  });

  it('a restart of the old server fails the poll, whichever node gets it', async () => {
    const { old, balancer } = await cluster();
    const consumer = await (await clientOf(balancer, 'amflongpolling')).subscribe('chat');
    await old.restart();
    await expect(consumer.receive(20_000)).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
  });

  it.each(['amfpolling', 'amflongpolling', 'streamingamf'])('messages arrive once and in order on %s', async (path) => {
    const { old, balancer } = await cluster();
    const consumer = await (await clientOf(balancer, path, { streaming: path === 'streamingamf' })).subscribe('chat');
    const producer = await clientOf(old);
    const sent = Array.from({ length: 30 }, (_, n) => n);
    for (const n of sent) await producer.publish('chat', n);
    const received = [];
    while (received.length < sent.length) received.push((await consumer.receive(20_000)).body);
    expect(received).toEqual(sent);
  });

  it('a subscription outlasts the node that made it', async () => {
    const { old, nodes, balancer } = await cluster();
    const [leaving, staying] = nodes.splice(0);
    nodes.push(leaving);
    const consumer = await (await clientOf(balancer, 'amfpolling', { pollIntervalMillis: 200 })).subscribe('chat');
    nodes[0] = staying;
    await leaving.broker.close();
    await (await clientOf(old)).publish('chat', 'still here');
    expect((await consumer.receive(20_000)).body).toBe('still here');
  });
});
