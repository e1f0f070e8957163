import { ArrayCollection, RemotingDestination, Service } from 'flexwire';
import { channel, destination, messaging, outcome, remoting, serve, xml } from './support.js';

@Service()
class Orders {
  calls = 0;

  count(): number {
    return ++this.calls;
  }

  list(): number[] {
    return [1, 2];
  }
}

const ordersWith = (properties: string, more = ''): string =>
  xml({ services: remoting(destination('shop', properties, more)) });
const ORDERS = '<source>com.acme.Orders</source>';

describe('channels', () => {
  it('answer at their exact old paths', async () => {
    const fixed = channel('fixed').replace('{context.root}/messagebroker', 'other');
    const source = xml({ services: remoting(destination('shop', ORDERS)), channels: channel('amf') + fixed });
    const { client } = await serve(source, [Orders], { contextRoot: 'store/' });
    expect(await (await client(undefined, '/store/messagebroker/amf')).call('shop', 'count')).toBe(1);
    expect(await (await client(undefined, '/other/fixed')).call('shop', 'count')).toBe(2);
    await expect(client()).rejects.toThrow('404');
  });

  it('share an endpoint if they have one path', async () => {
    const channels = channel('amf') + channel('amf').replace('id="amf"', 'id="twin"');
    const services = remoting(destination('shop', ORDERS, '<channels><channel ref="twin"/></channels>'));
    const { client } = await serve(xml({ services, channels }), [Orders]);
    expect(await (await client()).call('shop', 'count')).toBe(1);
  });

  it('do not stand in for the RTMP channel of a destination', async () => {
    const services = remoting(destination('shop', ORDERS, '<channels><channel ref="live"/></channels>'));
    const { client, logged } = await serve(xml({ services, channels: channel('amf') + channel('live', '', 'RTMP') }), [
      Orders,
    ]);
    await expect((await client()).call('shop', 'count')).rejects.toThrow('not available on the channel');
    expect(logged).toContainEqual(expect.stringMatching(/services-config.xml:2: No client can reach/));
  });

  it("are merged with the application's own by id", async () => {
    const channels = [{ id: 'amf', polling: true }, { id: 'extra' }];
    const { broker } = await serve(xml({}), [], { channels });
    expect(broker.describe().channels).toMatchObject([
      { id: 'amf', path: 'messagebroker/amf', mode: 'polling' },
      { id: 'extra', path: 'extra' },
    ]);
  });

  it('send arrays as collections on request, except with legacy-collection', async () => {
    const legacy =
      '<properties><serialization><legacy-collection>true</legacy-collection></serialization></properties>';
    const source = xml({
      services: remoting(destination('shop', ORDERS)),
      channels: channel('amf') + channel('old', legacy),
    });
    const { client } = await serve(source, [Orders], { arrayCollections: true });
    expect(await (await client()).call('shop', 'list')).toBeInstanceOf(ArrayCollection);
    expect(await (await client(undefined, '/messagebroker/old')).call('shop', 'list')).not.toBeInstanceOf(
      ArrayCollection,
    );
  });
});

describe('a source', () => {
  const twoCalls = async (...args: Parameters<typeof serve>): Promise<unknown[]> => {
    const client = await (await serve(...args)).client();
    return [await client.call('shop', 'count'), await client.call('shop', 'count')];
  };

  it("is the bean of its class's name, or of its own name behind a factory", async () => {
    expect(await twoCalls(ordersWith(ORDERS), [Orders])).toEqual([1, 2]);
    expect(await twoCalls(ordersWith('<factory>spring</factory><source>orders</source>'), [Orders])).toEqual([1, 2]);
  });

  it('is whatever the map says, and a class that is no bean gets an instance for each call', async () => {
    const source = ordersWith('<source>old.Shop</source>');
    expect(await twoCalls(source, [Orders], { beans: { 'old.Shop': 'orders' } })).toEqual([1, 2]);
    expect(await twoCalls(source, [], { beans: { 'old.Shop': new Orders() } })).toEqual([1, 2]);
    expect(await twoCalls(source, [], { beans: { 'old.Shop': Orders } })).toEqual([1, 1]);
  });

  it('has the scope that the XML gives, and is warned of if a singleton replaces the default', async () => {
    expect(await twoCalls(ordersWith(`${ORDERS}<scope>request</scope>`), [Orders])).toEqual([1, 1]);
    expect((await serve(ordersWith(`${ORDERS}<scope>application</scope>`), [Orders])).logged).toEqual([]);
    expect((await serve(ordersWith(ORDERS), [Orders])).logged).toEqual([
      expect.stringContaining('one bean serves every user'),
    ]);
  });

  it("is given to the factory that takes the Java one's place", async () => {
    const { client } = await serve(ordersWith('<factory>ejb</factory><source>ejb/Orders</source><pool>3</pool>'), [], {
      factories: { ejb: ({ properties }) => ({ lookup: () => ({ describe: () => properties }) }) },
    });
    expect(await (await client()).call('shop', 'describe')).toEqual({
      factory: 'ejb',
      source: 'ejb/Orders',
      pool: '3',
    });
  });

  it('without a bean leaves its destination out, with a warning', async () => {
    const { broker, logged } = await serve(ordersWith(ORDERS));
    expect(broker.hasDestination('shop')).toBe(false);
    expect(logged).toEqual([expect.stringMatching(/xml:2: .*"shop" is left out: no bean stands for com.acme.Orders/)]);
  });

  it('is not guessed when another package has a class of that name', async () => {
    const services = remoting(destination('shop', ORDERS) + destination('office', '<source>com.admin.Orders</source>'));
    expect((await serve(xml({ services }), [Orders])).broker.describe().destinations).toEqual([]);
    const { broker } = await serve(xml({ services }), [Orders], { beans: { 'com.admin.Orders': {} } });
    expect(broker.describe().destinations.map(({ source }) => source)).toEqual(['Orders', 'Object']);
  });

  it('of "*" reaches only the beans that the application lists', async () => {
    const source = ordersWith('<source>*</source>');
    expect((await serve(source, [Orders])).broker.hasDestination('shop')).toBe(false);
    const { client } = await serve(source, [Orders], {
      remotingDestinations: [{ id: 'shop', sources: { allow: ['orders'] } }],
    });
    expect(await (await client()).remoteObject<Orders>('shop', 'com.acme.Orders').count()).toBe(1);
  });

  it('may lack methods that the lists name, and is matched whatever their case', async () => {
    const lists = `<include-methods><method name="count"/><method name="list"/><method name="later"/></include-methods>
      <exclude-methods><method name="LIST"/><method name="getClass"/></exclude-methods>`;
    const { broker, logged } = await serve(ordersWith(ORDERS + lists), [Orders]);
    expect(broker.describe().destinations[0].operations.map(({ name }) => name)).toEqual(['count']);
    expect(logged).toContainEqual(expect.stringContaining('no method "later"'));
  });
});

describe('beside the XML', () => {
  it('decorated destinations and those of the options are served too', async () => {
    @Service()
    @RemotingDestination()
    class Reports extends Orders {}
    const source = xml({ services: messaging(destination('chat')) });
    const { broker } = await serve(source, [Reports], { messageDestinations: [{ id: 'news' }] });
    expect(broker.describe().destinations.map(({ id }) => id)).toEqual(['reports', 'news', 'chat']);
  });

  it('a Java adapter of a message destination needs a bean, since it may have refused messages', async () => {
    const services = messaging(
      `<adapters><adapter-definition id="own" class="com.acme.Moderator"/></adapters><destination id="chat" adapter="own"/>`,
    );
    expect((await serve(xml({ services }))).broker.hasDestination('chat')).toBe(false);
    const { client } = await serve(xml({ services }), [], {
      beans: { 'com.acme.Moderator': { allowSend: () => false } },
    });
    expect(await outcome((await client()).publish('chat', 'hello'))).toBe('Client.Authorization');
  });
});
