// A login must break nothing else that the application, or its browser, is doing.
export default ({ test, bodies }) => {
  const ALICE = ['alice', 'wonderland'];

  /** The same application on another channel, whose requests left before the browser had read any later reply. */
  function underWay(t, client, channel) {
    const late = t.client(channel, { cookies: false });
    late.browser.cookies = new Map(client.browser.cookies);
    late.id = client.id;
    return late;
  }

  test('sessions-requests-that-cross-a-login-are-served', async (t) => {
    const main = await t.connect('amf');
    await main.call('sessionCounter', 'next');
    const feed = underWay(t, main, 'amfpolling');
    await main.login(...ALICE);
    await feed.handshake();
    await feed.subscribe('chat');
    t.equal(await feed.call('sessionCounter', 'next'), 2);
    await main.publish('chat', 'news');
    t.equal(bodies(await feed.poll()), ['news']);
  });

  test('sessions-a-subscribe-that-crosses-another-tabs-login-holds', async (t) => {
    const first = await t.connect('amf');
    const second = await t.connect('amfpolling', { browser: first.browser });
    const late = underWay(t, second, 'amfpolling');
    await first.login(...ALICE);
    await late.subscribe('chat');
    await first.publish('chat', 'news');
    t.equal(bodies(await second.poll()), ['news']);
    t.equal(await second.call('probe', 'whoami'), 'alice');
  });

  test('sessions-a-client-without-cookies-may-keep-its-first-url', async (t) => {
    const client = await t.connect('amf', { cookies: false });
    const { urlSuffix } = client;
    await client.call('sessionCounter', 'next');
    await client.login(...ALICE);
    for (const count of [2, 3]) {
      t.equal(await Object.assign(client, { urlSuffix }).call('userProbe', 'whoami'), 'alice');
      t.equal(await Object.assign(client, { urlSuffix }).call('sessionCounter', 'next'), count);
    }
  });

  test('sessions-a-login-leaves-the-streams-of-other-tabs-open', async (t) => {
    const first = await t.connect('amf');
    const second = await t.connect('streamingamf', { browser: first.browser });
    const stream = second.stream ?? (await second.openStream());
    await second.subscribe('chat');
    await first.login(...ALICE);
    await first.publish('chat', 'while nobody');
    t.equal((await stream.next()).body, 'while nobody');
    t.equal(await second.call('probe', 'whoami'), 'alice');
    await first.publish('chat', 'while alice');
    t.equal((await stream.next()).body, 'while alice');
  });

  test('sessions-two-tabs-log-in-together', async (t) => {
    const first = await t.connect('amf');
    const second = await t.connect('amf', { browser: first.browser });
    await first.call('sessionCounter', 'next');
    const late = underWay(t, second, 'amf');
    await first.login(...ALICE);
    await late.login(...ALICE);
    t.equal([await first.call('probe', 'whoami'), await late.call('probe', 'whoami')], ['alice', 'alice']);
    t.equal(await second.call('sessionCounter', 'next'), 2);
  });
};
