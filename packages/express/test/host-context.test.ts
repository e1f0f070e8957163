import { AsyncLocalStorage } from 'node:async_hooks';
import { type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import {
  CommandMessage,
  Component,
  MessageInterceptor,
  MessageTemplate,
  PreDestroy,
  RemotingDestination,
  amfBody,
  contextMiddleware,
  createMessageBroker,
  flexMiddleware,
} from 'flexwire';
import { decodePacket, encodeAmf3, encodePacket } from 'flexwire/codec';
import { connectTo, contextOf, deferred, eventually, listen } from '../../message-broker/test/support/app.js';

const tenants = new AsyncLocalStorage<string>();
const inTenant = (incoming: IncomingMessage, _: unknown, next: () => void) =>
  tenants.run(String(incoming.headers.tenant), next);

@RemotingDestination('shop')
class Shop {
  now(_padding: string) {
    return tenants.getStore();
  }
  async later(_padding: string) {
    await sleep(1);
    return tenants.getStore();
  }
}

const DELIVERIES: [string, number, { pauseAt?: number; chunked?: boolean }][] = [
  ['small', 10, {}],
  ['large', 200_000, {}],
  ['sent after its headers', 10, { pauseAt: 0 }],
  ['sent in two parts', 10, { pauseAt: 5 }],
  ['chunked', 10, { chunked: true }],
];

function post(url: string, tenant: string, body: Buffer, { pauseAt, chunked }: (typeof DELIVERIES)[0][2] = {}) {
  const length = chunked ? { 'Transfer-Encoding': 'chunked' } : { 'Content-Length': body.length };
  const headers = { tenant, 'Content-Type': 'application/x-amf', ...length };
  return new Promise<Buffer>((resolve, reject) => {
    const outgoing = request(url, { method: 'POST', headers }, (reply) => resolve(reply.toArray().then(Buffer.concat)));
    outgoing.on('error', reject);
    if (pauseAt === undefined) return void outgoing.end(body);
    outgoing.flushHeaders();
    outgoing.write(body.subarray(0, pauseAt));
    setTimeout(() => outgoing.end(body.subarray(pauseAt)), 30);
  });
}

describe("the host's AsyncLocalStorage", () => {
  it.each(DELIVERIES)('reaches each of many parallel calls whose body is %s', async (_, size, delivery) => {
    const broker = await createMessageBroker(await contextOf({ beans: [Shop] }));
    const origin = await listen(express().use(inTenant, flexMiddleware(broker)));
    const args = ['x'.repeat(size)];
    const bodies = ['later', 'now'].map((name, i) => ({ target: `shop.${name}`, response: `/${i}`, value: args }));
    const names = Array.from({ length: 12 }, (_, index) => `tenant${index}`);
    const replies = await Promise.all(
      names.map((name) => post(`${origin}/amf`, name, encodePacket({ version: 0, bodies }), delivery)),
    );
    expect(replies.map((reply) => decodePacket(reply).bodies.map(({ value }) => value))).toEqual(
      names.map((name) => [name, name]),
    );
  });

  it.each(DELIVERIES)('reaches a route behind amfBody() whose body is %s', async (_, size, delivery) => {
    const origin = await listen(express().use(inTenant, amfBody(), (_, response) => response.send(tenants.getStore())));
    expect(String(await post(origin, 'acme', encodeAmf3('x'.repeat(size)), delivery))).toBe('acme');
  });

  it("stays the poller's in a held poll that another tenant's message wakes", async () => {
    const answered: unknown[] = [];
    @MessageInterceptor()
    class Watch {
      postProcess(_: unknown, _message: unknown, reply: any) {
        if (reply instanceof CommandMessage && reply.operation === CommandMessage.CLIENT_SYNC)
          answered.push(tenants.getStore());
      }
    }
    const context = await contextOf({ beans: [Watch, MessageTemplate] });
    const broker = await createMessageBroker(context, { messageDestinations: [{ id: 'chat' }] });
    const origin = await listen(express().use(inTenant, flexMiddleware(broker)));
    const connection = await connectTo(`${origin}/amflongpolling`, { headers: { tenant: 'poller' } });
    const consumer = await connection.subscribe('chat');
    await eventually(() => expect(broker.statistics.waitingPolls).toBe(1));
    await tenants.run('publisher', () => context.get(MessageTemplate).send('chat', 'hello'));
    await consumer.receive();
    expect(answered).toEqual(['poller']);
  });

  it("reaches the @PreDestroy of a route's bean when the client hangs up", async () => {
    const [opened, destroyed] = [deferred(), deferred<unknown>()];
    @Component({ scope: 'request' })
    class Transaction {
      @PreDestroy() end() {
        destroyed.resolve(tenants.getStore());
      }
    }
    const context = await contextOf({ beans: [Transaction] });
    const route = () => (context.get(Transaction), opened.resolve());
    const origin = await listen(express().use(inTenant, contextMiddleware(context), route));
    const outgoing = request(origin, { headers: { tenant: 'acme' } }).on('error', () => {});
    outgoing.end();
    await opened.promise;
    outgoing.destroy();
    expect(await destroyed.promise).toBe('acme');
  });
});
