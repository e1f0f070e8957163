// Plays the part of the Java server.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import {
  AuthenticationProvider,
  MessageTemplate,
  type Principal,
  RemotingDestination,
  Service,
  createContext,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import type { Application } from '../src/application.js';

@Service()
@RemotingDestination({ id: 'orders', security: 'ROLE_STAFF' })
class OrderService {
  constructor(private readonly messages: MessageTemplate) {}

  async ship(id: number): Promise<string> {
    await this.messages.send('orderUpdates', `Order ${id} is on its way`);
    return 'shipped';
  }
}

@AuthenticationProvider()
class Users implements AuthenticationProvider {
  authenticate(name: string, password: string): Principal | null {
    return password === 'secret' ? { name, authorities: name === 'clerk' ? ['ROLE_STAFF'] : [] } : null;
  }
}

export async function startOldServer(): Promise<Application> {
  const context = await createContext({ beans: [MessageTemplate, OrderService, Users] });
  const broker = await createMessageBroker(context, { messageDestinations: [{ id: 'orderUpdates' }] });
  const server = express().use('/shop/messagebroker', flexMiddleware(broker)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/shop`,
    async close() {
      await context.close();
      server.close().closeAllConnections();
    },
  };
}
