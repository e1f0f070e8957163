import { jmsAdapter } from 'flexwire/jms';
import { type ActiveMq, freePorts, startActiveMq } from './activemq.js';
import { afterThisTest, bodies, startApp } from './app.js';

const orders = [{ id: 'orders', adapter: jmsAdapter({ queue: 'orders' }) }];

it('loses no persistent message when the broker is killed, and subscribes again', async () => {
  const activeMq = await startActiveMq({ persistent: true });
  afterThisTest(() => activeMq.stop());
  const app = await startApp({ url: activeMq.url }, [
    ...orders,
    { id: 'news', adapter: jmsAdapter({ topic: 'news' }) },
  ]);
  const flex = await app.connect();
  const news = await flex.subscribe('news');
  await (await activeMq.connectJava()).send('queue://orders', { text: 'from Java' });

  const acknowledged: string[] = ['from Java'];
  let killed: Promise<void> | undefined;
  const publishing = async (): Promise<void> => {
    for (let n = 0; ; n++) {
      if (n === 100) killed = activeMq.kill();
      await flex.publish('orders', `order ${n}`);
      acknowledged.push(`order ${n}`);
    }
  };
  await expect(publishing()).rejects.toMatchObject({ faultCode: 'Server.ResourceUnavailable' });
  await killed;
  await app.whenHealthy(false);
  await expect(flex.publish('orders', 'refused')).rejects.toMatchObject({
    faultString: 'The JMS broker cannot be reached, so the message was not sent.',
  });

  await activeMq.restart();
  await app.whenHealthy();
  expect(acknowledged.length).toBeGreaterThan(100);
  expect(await bodies(await flex.subscribe('orders'), acknowledged.length)).toEqual(acknowledged);
  await (await activeMq.connectJava()).send('topic://news', { text: 'back' });
  expect(await bodies(news, 1)).toEqual(['back']);
}, 180_000);

describe('with TLS and credentials', () => {
  const credentials = { username: 'flex', password: 'se:cr\\net' };
  let activeMq: ActiveMq;

  beforeAll(async () => void (activeMq = await startActiveMq({ tls: true, credentials })), 120_000);
  afterAll(() => activeMq?.stop());

  it('exchanges messages, through the first address that answers', async () => {
    const url = [`stomp+ssl://127.0.0.1:${await freePorts(1)}`, activeMq.url];
    const app = await startApp({ url, tls: { ca: activeMq.ca }, ...credentials }, orders);
    const flex = await app.connect();
    await flex.publish('orders', 'confidential');
    expect(await bodies(await flex.subscribe('orders'), 1)).toEqual(['confidential']);
    expect(app.log.join('\n')).toContain('ECONNREFUSED');
    expect(app.log.join('\n')).not.toContain('se:cr');
  });

  it('does not trust an unknown certificate', async () => {
    const { broker } = await startApp({ url: activeMq.url, ...credentials }, orders);
    expect((await broker.checkHealth()).problems['destination:orders']).toMatch(/self.signed certificate/);
  });

  it('stops start-up for a wrong password', async () => {
    const starting = startApp(
      { url: activeMq.url, tls: { ca: activeMq.ca }, ...credentials, password: 'wrong' },
      orders,
    );
    await expect(starting).rejects.toMatchObject({
      code: 'JMS_CONNECTION_REFUSED',
      message: expect.stringContaining(`${activeMq.url} refused the connection: "User name [flex]`),
    });
  });
});
