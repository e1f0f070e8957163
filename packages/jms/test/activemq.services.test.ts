import { jmsAdapter } from 'flexwire/jms';
import { type ActiveMq, type JavaPeer, startActiveMq } from './activemq.js';
import { bodies, eventually, startApp } from './app.js';
import { keepsThePromises } from './promises.js';

let activeMq: ActiveMq;
let java: JavaPeer;

beforeAll(async () => {
  activeMq = await startActiveMq();
  java = await activeMq.connectJava();
}, 120_000);
afterAll(() => activeMq?.stop());

keepsThePromises({
  connection: () => ({ url: activeMq.url }),
  count: (queue) => java.count(`queue://${queue}`),
  freeze: () => activeMq.signal('SIGSTOP'),
  thaw: () => activeMq.signal('SIGCONT'),
});

it('has made no dead letter of any of those messages', async () => {
  expect(await java.count('queue://ActiveMQ.DLQ')).toBe(0);
});

it.each(['amflongpolling', 'streamingamf'])(
  'a burst on a topic loses nothing under the stock policy (%s)',
  async (channel) => {
    const app = await startApp({ url: activeMq.url }, [{ id: 'd', adapter: jmsAdapter({ topic: channel }) }]);
    const consumer = await (await app.connect(channel)).subscribe('d');
    const [received] = await Promise.all([bodies(consumer, 30_000), java.burst(`topic://${channel}`, 30_000)]);
    expect(received.every((body, index) => body === String(index))).toBe(true);
  },
  120_000,
);

it('a full queue is reported, holds up no other destination, and takes messages again once it has room', async () => {
  const app = await startApp({ url: activeMq.url, timeoutMillis: 3000 }, [
    { id: 'full', adapter: jmsAdapter({ queue: 'small.orders', persistent: false }) },
    { id: 'other', adapter: jmsAdapter({ queue: 'other' }) },
  ]);
  let confirmed = 0;
  const filling = async (): Promise<void> => {
    for (; confirmed < 100; confirmed++) await app.messages.send('full', 'x'.repeat(30_000));
  };
  await expect(filling()).rejects.toThrow('may or may not');
  await eventually(() => app.messages.send('other', 'x'));
  expect((await app.broker.checkHealth()).problems).toEqual({ 'destination:full': expect.stringContaining('full') });
  await expect(app.messages.send('full', 'refused')).rejects.toThrow('this one was not sent');

  const consumer = await (await app.connect()).subscribe('full');
  await bodies(consumer, confirmed + 1);
  await app.whenHealthy();
  await app.messages.send('full', 'again');
  expect(await bodies(consumer, 1)).toEqual(['again']);
});
