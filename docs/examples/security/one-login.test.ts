import { startApp } from '../../../packages/message-broker/test/support/app.js';
import { Me, Users } from '../../../packages/message-broker/test/support/users.js';
import { OneLoginEach } from './one-login.js';

it("a login ends the user's earlier session, and nobody else's", async () => {
  const app = await startApp({ beans: [Users, Me, OneLoginEach] });
  const clients = [];
  for (const name of ['alice', 'bob', 'alice', 'alice']) {
    clients.push(await app.connect());
    await clients.at(-1)!.login(name, 'secret');
  }
  expect(await Promise.all(clients.map((client) => client.call('me', 'name')))).toEqual([null, 'bob', null, 'alice']);
});
