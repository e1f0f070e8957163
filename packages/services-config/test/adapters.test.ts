import { createServer } from 'node:http';
import { HTTPMessage } from 'flexwire/codec';
import { jmsAdapter } from 'flexwire/jms';
import { proxyAdapter } from 'flexwire/proxy';
import { Users, destination, listen, messaging, outcome, proxy, securedBy, serve, xml } from './support.js';

describe('a proxy destination', () => {
  const get = (url: string) => Object.assign(new HTTPMessage(), { destination: 'feeds', method: 'GET', url });

  it("relays to the XML's URLs, with its credentials and under its constraint", async () => {
    const upstream = await listen(
      createServer(({ url, headers }, response) => response.end(`${url} ${headers.authorization}`)),
    );
    const properties = `<dynamic-url>${upstream}/{context.root}/feeds/*</dynamic-url>
      <remote-username>me</remote-username><remote-password>pw</remote-password>
      <connection-manager><max-total-connections>5</max-total-connections><socket-timeout>20000</socket-timeout>
        <default-max-connections-per-host>2</default-max-connections-per-host><connection-timeout>20000</connection-timeout>
      </connection-manager><allow-lax-ssl>false</allow-lax-ssl><content-chunked>false</content-chunked><cookie-limit>9</cookie-limit>`;
    const source = xml({ services: proxy(destination('feeds', properties, securedBy('admins'))) });
    const { client } = await serve(source, [Users], { proxy: proxyAdapter, contextRoot: '/shop' });
    const send = async (user: string, path: string) =>
      outcome((await client(user, '/shop/messagebroker/amf')).send(get(upstream + path)).then(({ body }) => body));
    expect(await send('admin', '/shop/feeds/a')).toBe(`/shop/feeds/a Basic ${btoa('me:pw')}`);
    expect(await send('admin', '/shop/other')).toBe('Server.Proxy.Request.Failed');
    expect(await send('user', '/shop/feeds/a')).toBe('Client.Authorization');
  });

  it('is left out without an adapter', async () => {
    const { broker, logged } = await serve(xml({ services: proxy(destination('feeds')) }));
    expect(broker.hasDestination('feeds')).toBe(false);
    expect(logged).toEqual([expect.stringContaining('the option "proxy" gives it no adapter')]);
  });
});

describe('a JMS destination', () => {
  const withJms = (settings: string): string =>
    xml({
      services: messaging(destination('orders', `<server><durable>true</durable></server><jms>${settings}</jms>`)),
    });
  const jndi = (name: string): string => `<destination-jndi-name>${name}</destination-jndi-name>`;

  it.each([
    [
      `${jndi('java:comp/env/jms/topic/news')}<message-type>javax.jms.TextMessage</message-type>
        <delivery-mode>NON_PERSISTENT</delivery-mode><message-priority>7</message-priority>`,
      { topic: 'news', durable: true, messageType: 'text', persistent: false, priority: 7 },
      true,
    ],
    [
      `<destination-type>Queue</destination-type>${jndi('dynamicQueues/shop/orders')}
        <message-priority>DEFAULT_PRIORITY</message-priority><message-type>javax.jms.ObjectMessage</message-type>`,
      { queue: 'shop/orders' },
      false,
    ],
    [
      `${jndi('news')}<initial-context-environment><property><name>topic.news</name><value>SHOP.NEWS</value></property>
        </initial-context-environment>`,
      { topic: 'SHOP.NEWS', durable: true },
      false,
    ],
  ])(
    'gives jmsAdapter settings that it accepts, and says if the name is a guess (%#)',
    async (settings, expected, isGuess) => {
      const jms = jest.fn((given: Parameters<typeof jmsAdapter>[0]) => void jmsAdapter(given));
      const { logged } = await serve(withJms(settings), [], { jms });
      expect(jms.mock.calls.map(([given]) => given)).toEqual([expected]);
      expect(logged.some((line) => line.includes('JNDI is not consulted'))).toBe(isGuess);
    },
  );

  it('is left out without an adapter, and not served from memory', async () => {
    expect((await serve(withJms(jndi('news')))).broker.hasDestination('orders')).toBe(false);
  });
});
