// A class that is ported one method at a time.
import {
  Args,
  Bean,
  Configuration,
  Exclude,
  Include,
  type MessageBrokerOptions,
  NotPorted,
  RemoteClass,
  RemotingDestination,
  Secured,
  Service,
  createContext,
  createMessageBroker,
} from 'flexwire';
import { RemotingMessage, aliasOf, createUid, typedObject } from 'flexwire/codec';
import { z } from 'zod';
import { Browser, MOUNT, afterTest, clientOf, front, oldServer } from './support.js';

@RemoteClass('porting.Item', { ignore: ['secret'] })
class Item {
  id = 0;
  added = 'default';
}

@Service()
@RemotingDestination('shop')
class Shop {
  @Include()
  here(item: Item): string {
    return `new ${item.constructor.name}`;
  }

  @Include()
  @NotPorted()
  there(count: number): string {
    throw new Error(`Ran here with ${count}`);
  }

  @Include()
  @NotPorted()
  fail(): void {}

  @Include()
  @Secured('ROLE_USER')
  @NotPorted()
  forUsers(): void {}

  @Include()
  @NotPorted()
  @Secured('ROLE_ADMIN')
  forAdmins(): void {}

  @Include()
  @Secured((_, [account]: [number]) => account !== 7)
  @NotPorted()
  read(_account: number): void {}

  @Include()
  @Args(z.string().max(3))
  @NotPorted()
  short(_text: string): void {}

  @Exclude()
  hidden(): void {}
}

@Service()
@RemotingDestination({ id: 'partial', methodSecurity: { 'purge*': 'ROLE_ADMIN' }, excludeMethods: ['hidden'] })
@NotPorted()
class Partly {
  here(): string {
    return 'new';
  }
  purgeCache(): void {}
  hidden(): void {}
}

const NAMES = ['here', 'Here', 'there', 'THERE', 'forUsers', 'forAdmins', 'read', 'short', 'hidden', 'other', 'purge'];

async function start(beans: (new () => object)[] = [Shop, Partly], options: MessageBrokerOptions = {}) {
  const reached: string[] = [];
  const methods = NAMES.map((name) => [name, (...args: unknown[]) => (reached.push(name), ['old', ...args])]);
  const bean = { ...Object.fromEntries(methods), fail: () => Promise.reject(new RangeError('Sold out')) };
  const old = await oldServer({ remotingDestinations: ['shop', 'partial'].map((id) => ({ id, bean })) });
  const ours = await front(`${old.origin}${MOUNT}/amf`, {}, options, beans);
  return { old, ours, reached, client: await clientOf(ours) };
}

const codeOf = (call: Promise<unknown>) =>
  call.then(
    () => 'answered',
    (error) => error.faultCode ?? error.code,
  );

describe('a method with @NotPorted', () => {
  it('is answered by the old server, with its faults, while its neighbour is served here', async () => {
    const { client, reached } = await start();
    expect(await client.call('shop', 'here', { id: 1 })).toBe('new Item');
    // Neither converted nor counted.
    expect(await client.call('shop', 'there', '5', null)).toEqual(['old', '5', null]);
    await expect(client.call('shop', 'fail')).rejects.toThrow('Sold out');
    expect(reached).toEqual(['there']);
  });

  it('passes a value on as it was sent, whatever the class with its alias would make of it', async () => {
    const { old, ours } = await start();
    const bodies: Buffer[] = [];
    old.intercept = (request) => void request.on('data', (chunk) => bodies.push(chunk));
    const body = [typedObject('porting.Item', { id: 1, secret: 'swordfish' })];
    const message = { destination: 'shop', operation: 'there', messageId: createUid(), body };
    await new Browser(ours.endpoint).post('null', [Object.assign(new RemotingMessage(), message)], { version: 3 });
    const sent = Buffer.concat(bodies).toString('latin1');
    expect(sent).toMatch(/porting\.Item.*swordfish/s);
    expect(sent).not.toContain('added');
  });

  it("is forwarded for Ruffle and for a plain NetConnection, and in the old server's other spellings", async () => {
    const { ours, client } = await start();
    const browser = new Browser(ours.endpoint);
    expect((await browser.ruffle({ destination: 'shop', operation: 'there', body: [1] })).body).toEqual(['old', 1]);
    expect(await browser.post('shop.there', [2])).toEqual(['old', 2]);
    expect(await client.call('shop', 'THERE', 3)).toEqual(['old', 3]);
  });

  it('keeps its access rules, its validation and the list of what is callable', async () => {
    const { client, reached } = await start();
    expect(await codeOf(client.call('shop', 'forUsers'))).toBe('Client.Authentication');
    expect(await codeOf(client.call('shop', 'FORUSERS'))).toBe('Client.Authentication');
    await client.login('ada', 'sécret');
    expect(await codeOf(client.call('shop', 'forAdmins'))).toBe('Client.Authorization');
    // The predicate sees a number, as it will after the port.
    expect(await codeOf(client.call('shop', 'read', '7'))).toBe('Client.Authorization');
    expect(await codeOf(client.call('shop', 'short', 'long'))).toBe('Client.Validation');
    for (const name of ['hidden', 'other', 'Here']) {
      expect(await codeOf(client.call('shop', name))).toBe('Server.ResourceUnavailable');
    }
    expect(reached).toEqual([]);
    expect(await client.call('shop', 'forUsers')).toEqual(['old']);
    expect(await client.call('shop', 'read', '8')).toEqual(['old', '8']);
  });

  it("keeps its destination's rule and channels, and leaves the adapter to the old server", async () => {
    const adapter = { invoke: () => 'adapter' };
    const { ours, client, reached } = await start([], {
      remotingDestinations: [{ id: 'shop', bean: Shop, security: 'ROLE_USER', channels: ['my-amf'], adapter }],
    });
    expect(await codeOf(client.call('shop', 'there'))).toBe('Client.Authentication');
    await expect((await clientOf(ours, 'amfpolling')).call('shop', 'there')).rejects.toThrow('not available');
    expect(reached).toEqual([]);
    await client.login('ada', 'sécret');
    expect([await client.call('shop', 'there'), await client.call('shop', 'here')]).toEqual([['old'], 'adapter']);
  });

  it('is ported by an override, also in an instance that turns out to be of a subclass', async () => {
    class Better extends Shop {
      @Include()
      override there(item: unknown): string {
        return `better ${aliasOf(item)} ${item instanceof Item}`;
      }
    }
    @Configuration()
    class Beans {
      @Bean({ scope: 'request' })
      shop(): Shop {
        return new Better();
      }
    }
    const { client } = await start([Beans], {
      remotingDestinations: [{ id: 'made', factory: { lookup: () => new Better() } }],
    });
    for (const id of ['shop', 'made'])
      expect(await client.call(id, 'there', new Item())).toBe('better porting.Item true');
    await expect(client.call('shop', 'fail')).rejects.toThrow('Sold out');
  });

  it('gives a fault without an old server, and start-up and describe() say what is left', async () => {
    const warn = jest.fn();
    const logger = { debug() {}, info() {}, warn, error() {} };
    const context = await createContext({ beans: [Shop, Partly] });
    afterTest(() => context.close());
    const broker = await createMessageBroker(context, { logger, security: { hostUser: true } });
    const message = { destination: 'shop', operation: 'there', messageId: createUid(), body: [] };
    expect(await broker.dispatch(Object.assign(new RemotingMessage(), message))).toMatchObject({
      faultCode: 'Server.ResourceUnavailable',
      faultString: 'shop.there is not ported yet, and there is no old server to forward it to.',
    });
    expect(warn).toHaveBeenCalledWith(
      {},
      'Ported 3 of 9 methods. The rest fail, since there is no old server: shop (6), partial (0 and unlisted ones)',
    );
    const left = broker.describe().destinations.map(({ operations }) => operations.filter((it) => it.notPorted));
    expect(left.map((list) => list.map(({ name }) => name).join())).toEqual([
      'there,fail,forUsers,forAdmins,read,short',
      '*',
    ]);
  });
});

describe('a class with @NotPorted', () => {
  it('leaves the methods that it lacks to the old server, but no spelling of those that it has or guards', async () => {
    const { client, reached } = await start();
    expect(await client.call('partial', 'here')).toBe('new');
    expect(await codeOf(client.call('partial', 'purge'))).toBe('Client.Authentication');
    for (const name of ['Here', 'hidden', 'HIDDEN', 'hıdden', 'toString']) {
      await expect(client.call('partial', name)).rejects.toThrow('The destination "partial" has no method');
    }
    expect(await client.call('partial', 'other', 1)).toEqual(['old', 1]);
    expect(reached).toEqual(['other']);
  });

  it('may be empty under requireInclude, and its own rule covers what it lacks', async () => {
    @Service()
    @RemotingDestination('shop')
    @Secured('ROLE_USER')
    @NotPorted()
    class Unknown {}
    const { client } = await start([Unknown], { requireInclude: true });
    expect(await codeOf(client.call('shop', 'other'))).toBe('Client.Authentication');
    await client.login('ada', 'sécret');
    expect(await client.call('shop', 'other')).toEqual(['old']);
  });
});
