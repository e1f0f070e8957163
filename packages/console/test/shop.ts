// An application with something for each of the console's views to show.
import { once } from 'node:events';
import { type IncomingHttpHeaders, request } from 'node:http';
import express from 'express';
import {
  ArrayCollection,
  FlexContext,
  type MessageBrokerOptions,
  MessageException,
  MessageTemplate,
  RemoteClass,
  RemotingDestination,
  Repository,
  Scope,
  Secured,
  Service,
  UserDetailsService,
  createContext,
  createMessageBroker,
  flexMiddleware,
  hashPassword,
} from 'flexwire';
import { connect } from 'flexwire/client';
import { type ConsoleOptions, consoleMiddleware } from 'flexwire/console';
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';

export { listen } from '../../../test/listen.js';

@RemoteClass('shop.Product')
export class Product {
  productId = 7;
  name = 'Nokia 6010';
  price = 99.5;
  added = new Date('2009-03-14T09:00:00Z');
}

@Repository()
class ProductRepository {}

@Service()
@Scope('session')
class ShoppingCart {}

@Service()
@RemotingDestination()
class ProductService {
  search(text: string) {
    return ArrayCollection.from([new Product()].filter(({ name }) => name.includes(text)));
  }
  find(id: number) {
    throw new MessageException(`There is no product ${id}.`, { code: 'Shop.NotFound', extendedData: { id } });
  }
  @Secured('ROLE_ADMIN')
  update(product: Product) {
    return product;
  }
}

@Service()
@RemotingDestination()
class AccountService {
  unlock({ name, door }: { name: string; door: string }, pin: string, reason: string) {
    throw new MessageException(`${pin} does not open ${door} for ${name} (${reason})`);
  }
  createToken() {
    return 'issued-just-now';
  }
  whoAmI() {
    return `You are ${FlexContext.client.id}`;
  }
  echo(value: unknown) {
    return value;
  }
}

@UserDetailsService()
class Users {
  async loadUserByUsername(username: string) {
    return { name: username, passwordHash: await hashPassword('hunter2'), authorities: ['ROLE_USER'] };
  }
}

export async function startBroker(options: MessageBrokerOptions = {}) {
  const root = await createContext({ beans: [ProductRepository, ShoppingCart, MessageTemplate, Users] });
  afterTest(() => root.close());
  const flex = await createContext({ name: 'flex', parent: root, beans: [ProductService, AccountService] });
  await createContext({ name: 'rest', parent: root });
  return createMessageBroker(flex, {
    messageDestinations: [
      { id: 'chat', allowSubtopics: true, queue: { maxMessages: 20 } },
      { id: 'prices', sendSecurity: 'ROLE_ADMIN', channels: ['my-streaming-amf', 'my-polling-amf'] },
    ],
    ...options,
  });
}

export async function startShop(options?: ConsoleOptions, brokerOptions?: MessageBrokerOptions) {
  const broker = await startBroker(brokerOptions);
  const origin = await listen(
    express().use('/console', consoleMiddleware(broker, options)).use(flexMiddleware(broker)),
  );
  const url = `${origin}/console/`;
  const api = async (path: string, form?: object): Promise<any> =>
    JSON.parse((await send(`${url}api/${path}`, OWN_PAGE, form && JSON.stringify(form))).text);
  return {
    broker,
    url,
    api,
    /** The newest call, with its payloads. */
    latest: async () => api(`record?id=${(await api('state')).calls[0].id}`),
    async connect(channel = 'amfpolling') {
      const client = await connect(`${origin}/${channel}`);
      afterTest(() => client.close().catch(() => {}));
      return client;
    },
  };
}

export const OWN_PAGE = { 'X-Flexwire-Console': '1', 'Content-Type': 'application/json' };

/** Unlike fetch, it can set any header. With a body it is a POST. */
export async function send(url: string, headers: Record<string, string> = {}, body?: string) {
  const [response] = await once(
    request(url, { method: body ? 'POST' : 'GET', headers, agent: false }).end(body),
    'response',
  );
  const text = Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode as number, headers: response.headers as IncomingHttpHeaders, text };
}
