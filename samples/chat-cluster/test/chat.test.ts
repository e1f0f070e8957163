import { type Connection, connect } from 'flexwire/client';
import { type Application, start } from '../src/application.js';

describe('the chat, in memory', () => {
  let application: Application;
  let ada: Connection;
  let bob: Connection;

  beforeEach(async () => {
    application = await start({ port: 0 });
    ada = await connect(`${application.url}/messagebroker/amf`);
    bob = await connect(`${application.url}/messagebroker/streamingamf`, { streaming: true });
  });

  afterEach(async () => {
    await Promise.all([ada.close(), bob.close()]);
    await application.close();
  });

  it('tells the room who has joined, and what they say', async () => {
    const room = await bob.subscribe('chat');
    await ada.call('chatService', 'join', 'Ada');
    await ada.call('chatService', 'say', 'Hello');
    expect([(await room.receive()).body, (await room.receive()).body]).toEqual(['Ada has joined', 'Ada: Hello']);
  });

  it('lets only those speak who have joined', async () => {
    await ada.call('chatService', 'join', 'Ada');
    await expect(bob.call('chatService', 'say', 'Hello')).rejects.toMatchObject({ faultCode: 'Chat.NotJoined' });
  });

  it('reports that it is ready', async () => {
    expect((await fetch(`${application.url}/ready`)).status).toBe(200);
  });
});
