// #region test
import { type Connection, connect } from 'flexwire/client';
import { type Application, start } from '../src/application.js';

describe('helloWorldService', () => {
  let application: Application;
  let client: Connection;

  beforeAll(async () => {
    application = await start(0);
    client = await connect(`${application.url}/messagebroker/amf`);
  });

  afterAll(async () => {
    await client.close();
    await application.close();
  });

  it('greets by name', async () => {
    expect(await client.call('helloWorldService', 'sayHello', 'Ada')).toBe('Hello, Ada!');
  });

  it('refuses a name that is too long', async () => {
    await expect(client.call('helloWorldService', 'sayHello', 'a'.repeat(101))).rejects.toThrow('100');
  });
});
// #endregion test
