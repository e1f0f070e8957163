import type { Connection } from 'flexwire/client';
import { MAX_ROOMS } from '../src/messaging/chat-room-service.js';
import { Stock } from '../src/messaging/market-data-feed.js';
import { type Running, start } from './support.js';

let server: Running;
let client: Connection;

beforeAll(async () => void (server = await start()));
beforeEach(async () => void (client = await server.connect()));
afterAll(() => server.close());

describe('chat', () => {
  it.each(['amfpolling', 'amflongpolling', 'streamingamf'])('reaches a subscriber on %s', async (endpoint) => {
    const listener = await server.connect(`/messagebroker/${endpoint}`, { streaming: endpoint === 'streamingamf' });
    const chat = await listener.subscribe('chat');
    await client.publish('chat', { chatMessage: 'Hello' });
    expect((await chat.receive(20_000)).body).toEqual({ chatMessage: 'Hello' });
  });
});

describe('the feeds', () => {
  it('push a changing number', async () => {
    const feed = await client.subscribe('feed');
    const [first, second] = [await feed.receive(20_000), await feed.receive(20_000)];
    expect(first.body).toEqual(expect.any(Number));
    expect(second.body).not.toBe(first.body);
  });

  it('push only the quotes of the subtopic', async () => {
    const quotes = await client.subscribe('market-data-feed', { subtopic: 'IBM' });
    for (const { body } of [await quotes.receive(20_000), await quotes.receive(20_000)]) {
      expect(body).toBeInstanceOf(Stock);
      const { symbol, open, last, change } = body as Stock;
      expect(symbol).toBe('IBM');
      expect(change).toBeCloseTo(last - open);
    }
  });

  it.each(['feed', 'market-data-feed', 'product-updates'])('let no client publish to %s', async (destination) => {
    await expect(client.publish(destination, 1)).rejects.toThrow(destination);
  });
});

describe('chat rooms', () => {
  const createRoom = (name: string) => client.call('chat-room-service', 'createRoom', name);

  it('become destinations', async () => {
    await createRoom('Café');
    expect(await client.call('chat-room-service', 'getRoomList')).toContain('Café');
    const room = await client.subscribe('Café');
    await client.publish('Café', 'Bonjour');
    expect((await room.receive(20_000)).body).toBe('Bonjour');
    await expect(createRoom('Café')).rejects.toMatchObject({ faultCode: 'Chat.NameTaken' });
  });

  it.each(['product', 'chat', ' feed ', 'catalog'])('cannot take the place of %j', async (name) => {
    await expect(createRoom(name)).rejects.toMatchObject({ faultCode: 'Chat.NameTaken' });
  });

  it.each(['', '*', 'x'.repeat(41)])('cannot be named %j', async (name) => {
    await expect(createRoom(name)).rejects.toMatchObject({ faultCode: 'Client.Validation' });
  });

  it('stop at the limit, however many are asked for at once', async () => {
    await Promise.allSettled(Array.from({ length: MAX_ROOMS + 10 }, (_, index) => createRoom(`Room ${index}`)));
    expect(await client.call('chat-room-service', 'getRoomList')).toHaveLength(MAX_ROOMS);
    await expect(createRoom('One more')).rejects.toMatchObject({ faultCode: 'Chat.TooManyRooms' });
  });
});

describe('POST /api/announcements', () => {
  const post = (body: string, type = 'application/json') =>
    fetch(`${server.url}/api/announcements`, { method: 'POST', headers: { 'Content-Type': type }, body });

  it('pushes to the chat', async () => {
    const chat = await client.subscribe('chat');
    expect((await post('{"text": "We close at six"}')).status).toBe(202);
    expect((await chat.receive(20_000)).body).toEqual({ user: 'REST', chatMessage: 'We close at six' });
  });

  it.each([['{"text": " "}'], ['{"text": 5}'], ['{"text'], ['{"text": "Hi"}', 'text/plain']])(
    'says what is wrong with %s',
    async (...request) => {
      const response = await post(request[0], request[1]);
      expect(response.status).toBe(400);
      expect(await response.json()).toEqual({ error: expect.stringContaining('JSON') });
    },
  );
});
