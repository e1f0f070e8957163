import express from 'express';
import { CommandMessage, NotPorted } from 'flexwire';
import { consoleMiddleware } from 'flexwire/console';
import type { Page } from 'playwright-core';
import { useChromium } from '../../conformance/test/chromium.js';
import { listen, startBroker, startShop } from './shop.js';

const newPage = useChromium();
let complaints: string[];

beforeEach(() => void (complaints = []));

async function open(url: string): Promise<Page> {
  const page = await newPage();
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (entry) => entry.type() === 'error' && complaints.push(entry.text()));
  await page.goto(url);
  return page;
}

const visit = (page: Page, view: string) => page.locator(`nav a[href="#${view}"]`).click();
const row = (page: Page, text: string) => page.locator('tr', { hasText: text }).innerText();

it('shows how much of a migration is left', async () => {
  class Orders {
    list() {}
    @NotPorted()
    cancel() {}
  }
  const shop = await startShop({}, { discoverDestinations: false, remotingDestinations: [{ id: 'o', bean: Orders }] });
  const page = await open(`${shop.url}#destinations`);
  await page.getByText('Ported 1 of 2 methods. The rest fail, since there is no old server.').waitFor();
  expect(await row(page, 'cancel()')).toContain('not ported');
  expect(await row(page, 'list()')).not.toContain('not ported');
});

it('shows channels, contexts, destinations and clients, within its own content security policy', async () => {
  const shop = await startShop();
  const page = await open(shop.url.slice(0, -1));
  expect(await row(page, 'my-streaming-amf')).toContain('streamingamf');
  await visit(page, 'contexts');
  expect(await row(page, 'shoppingCart')).toContain('session');
  expect(await page.locator('.nested h2').allInnerTexts()).toEqual(['flex', 'rest']);
  await visit(page, 'destinations');
  expect(await row(page, 'update(product)')).toContain('ROLE_ADMIN');
  await visit(page, 'clients');
  await page.getByText('No client is connected.').waitFor();

  const client = await shop.connect();
  await client.login('alice', 'hunter2');
  await client.send(Object.assign(new CommandMessage(), { operation: CommandMessage.SUBSCRIBE, destination: 'chat' }));
  for (const text of ['a', 'b', 'c']) await client.publish('chat', text);
  await page.getByTitle('3 of at most 20').waitFor();
  expect(await row(page, 'alice')).toContain(`${client.id.slice(0, 8)}…`);
  expect(complaints).toEqual([]);
});

it("filters calls, opens their payloads, and shows a client's markup as text", async () => {
  const shop = await startShop();
  const client = await shop.connect();
  const markup = '<img src=x onerror=alert(1)>';
  await client.call('accountService', 'echo', { [markup]: markup, password: 'hunter2' });
  await expect(client.call(markup, 'x')).rejects.toThrow();
  const page = await open(`${shop.url}#calls`);
  await page.getByText('accountService.echo').click();
  await page.getByText(`${markup}: "${markup}"`).first().waitFor();
  expect(await page.locator('main').innerText()).toContain('password: [hidden]');
  await page.getByRole('button', { name: 'Faults only' }).click();
  expect(await page.locator('tbody a').allInnerTexts()).toEqual([`${markup}.x`]);
  await page.getByLabel('Filter').fill('nothing like it');
  await page.getByText('No call matches.').waitFor();
  expect(await page.locator('main img').count()).toBe(0);
  expect(complaints).toEqual([]);
});

it('calls a secured method, first anonymously and then with a role', async () => {
  const page = await open(`${(await startShop()).url}#destinations`);
  await page.locator('tr', { hasText: 'update(product)' }).getByRole('link').click();
  const submit = async (expected: string) => {
    await page.getByRole('button', { name: 'Call' }).click();
    await page.getByText(expected).first().waitFor();
  };
  await page.getByLabel('Arguments').fill('oops');
  await submit('not valid JSON');
  await page.getByLabel('Arguments').fill('{ "name": "Pager" }');
  await submit('Client.Authentication');
  await page.getByLabel('With roles').fill('ROLE_ADMIN');
  await submit('result: shop.Product');
  expect(await page.locator('.value').last().innerText()).toContain('name: "Pager"');
});

it('publishes to a real subscriber', async () => {
  const shop = await startShop();
  const consumer = await (await shop.connect('amflongpolling')).subscribe('chat', { subtopic: 'lobby' });
  const page = await open(`${shop.url}#publish`);
  await page.locator('option', { hasText: 'chat' }).waitFor({ state: 'attached' });
  await page.getByLabel('Subtopic').fill('lobby');
  await page.getByLabel('Body').fill('{ "text": "hello" }');
  await page.getByLabel('Headers').fill('{ "n": 1 }');
  await page.getByRole('button', { name: 'Publish' }).click();
  expect(await consumer.receive(20_000)).toMatchObject({ body: { text: 'hello' }, headers: { n: 1 } });
});

it("switches between brokers, and shows one's problems", async () => {
  const adapter = { checkHealth: () => Promise.reject(new Error('The queue is away.')) };
  const brokers = [await startBroker(), await startBroker({ id: 'back', messageDestinations: [{ id: 'q', adapter }] })];
  const page = await open(await listen(consoleMiddleware(brokers)));
  await page.getByText('flex is healthy').waitFor();
  await page.getByLabel('Broker').selectOption('back');
  expect(await page.locator('.alert', { hasText: 'destination:q' }).innerText()).toContain('The queue is away.');
});

it("lets no other site's script call a method, even where the host allows all of CORS", async () => {
  const broker = await startBroker();
  const statuses: number[] = [];
  const app = express().use((request, response, next) => {
    response.set({ 'Access-Control-Allow-Origin': '*', 'Access-Control-Allow-Headers': '*' });
    response.on('finish', () => statuses.push(response.statusCode));
    return request.method === 'OPTIONS' ? void response.end() : next();
  });
  const url = `${await listen(app.use(consoleMiddleware(broker)))}/api/call`;
  const page = await open(await listen((_, response) => response.end('another site')));
  await page.evaluate(async (target) => {
    const headers = { 'X-Flexwire-Console': '1', 'Content-Type': 'application/json' };
    const body = JSON.stringify({ destination: 'accountService', method: 'echo', args: [1] });
    await fetch(target, { method: 'POST', headers, body }).catch(() => {});
  }, url);
  expect([statuses, broker.statistics.messages]).toEqual([[200, 403], 0]);
});
