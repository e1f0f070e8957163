// Subscriptions that change or end, and the polls and streams that are open meanwhile.
export default ({ test, ACK, COMMAND, OP, between, bodies, command, like, remoting, sleep, typed, uid }) => {
  const NOT_SUBSCRIBED = 'Server.Processing.NotSubscribed';

  async function publishAll(client, ...subtopics) {
    for (const subtopic of subtopics) await client.publish('topics', subtopic ?? 'none', { subtopic });
    return bodies(await client.poll());
  }

  test('messaging-unsubscribe-one-of-several-subtopics', async (t) => {
    const client = await t.connect('amfpolling');
    const first = await client.subscribe('topics', { subtopic: 'a' });
    const second = await client.subscribe('topics', { subtopic: 'b', clientId: first.clientId });
    t.equal(await publishAll(client, 'a', 'b'), ['a', 'b']);
    await first.unsubscribe();
    t.equal(await publishAll(client, 'a', 'b'), ['b']);
    await second.unsubscribe();
    await t.fault(client.poll(), NOT_SUBSCRIBED);
  });

  test('messaging-unsubscribe-drops-the-queue-and-may-be-repeated', async (t) => {
    const client = await t.connect('amfpolling');
    const consumer = await client.subscribe('chat');
    await client.subscribe('topics');
    await client.publish('chat', 'x');
    await consumer.unsubscribe();
    await consumer.unsubscribe();
    t.equal(await client.poll(), []);
  });

  test('messaging-multi-topic-consumer-swaps-and-drops-its-topics', async (t) => {
    const client = await t.connect('amfpolling');
    const consumer = await client.subscribeMany('topics', [[]]);
    t.equal(await publishAll(client, undefined, 'a'), ['none']);
    await consumer.change({ add: [['a']], remove: [[]] });
    t.equal(await publishAll(client, undefined, 'a'), ['a']);
    await consumer.change({ remove: [['a']] });
    await t.fault(client.poll(), NOT_SUBSCRIBED);
  });

  test('messaging-subtopic-several-wildcards', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribe('topics', { subtopic: '*.b.*' });
    t.equal(await publishAll(client, 'a.b', 'a.b.c', 'a.b.c.d', 'a.B.c', 'x.y.b'), ['a.b.c', 'a.b.c.d']);
  });

  test('messaging-selector-compares-a-string-header-with-the-text-of-a-number', async (t) => {
    const client = await t.connect('amfpolling');
    const [equal, unequal] = [
      await client.subscribe('filtered', { selector: 'id = 5' }),
      await client.subscribe('filtered', { selector: 'id <> 5' }),
    ];
    for (const id of ['5', '05', 5]) await client.publish('filtered', id, { headers: { id } });
    const messages = await client.poll();
    t.equal([bodies(messages, equal), bodies(messages, unequal)], [['5', 5], ['05']]);
  });

  test('messaging-timestamp-of-the-publisher-is-kept', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribe('chat');
    await client.publish('chat', 'x', { timestamp: 12345 });
    t.equal(await client.poll(), [like({ timestamp: 12345 })]);
  });

  test('messaging-receive-without-a-subscription-is-empty', async (t) => {
    const client = await t.connect('amf');
    const consumer = await client.subscribe('chat');
    await consumer.unsubscribe();
    t.equal(await consumer.receive(), []);
  });

  test('messaging-receive-never-waits', async (t) => {
    for (const channel of ['amflongpolling', 'streamingamf', 'http']) {
      const consumer = await (await t.connect(channel)).subscribe('chat');
      const start = Date.now();
      t.equal(await consumer.receive(), []);
      t.equal(Date.now() - start, between(0, 1500), 'milliseconds waited');
    }
  });

  test('messaging-long-poll-while-another-is-parked-is-a-no-op', async (t) => {
    const client = await t.connect('amflongpolling');
    await client.subscribe('chat');
    // Three, so that two of them meet even behind a balancer with two nodes.
    const polls = [client.pollReply(), client.pollReply(), client.pollReply()];
    t.equal(await Promise.race(polls), like(typed(COMMAND, { headers: { DSNoOpPoll: true, DSPollWait: 1 } })), 'reply');
    await client.publish('chat', 'x');
    t.equal(bodies((await Promise.all(polls)).flatMap(({ body }) => body ?? [])), ['x']);
  });

  test('messaging-long-poll-that-cannot-be-parked-is-told-to-wait', async (t) => {
    const client = await t.connect('amflongpolling');
    await client.subscribe('chat');
    const [reply] = await client.batch([command(OP.poll), remoting('probe', 'nothing')]);
    t.equal(reply, like(typed(ACK, { headers: { DSPollWait: 3000 } })), 'reply');
  });

  test('messaging-long-poll-ends-with-its-subscription', async (t) => {
    const endings = [
      (_, consumer) => consumer.unsubscribe(),
      (client) => client.disconnect(),
      (client) => client.logout(),
    ];
    for (const end of endings) {
      const client = await t.connect('amflongpolling');
      const consumer = await client.subscribe('chat');
      const start = Date.now();
      const [reply] = await Promise.all([client.pollReply(), sleep(400).then(() => end(client, consumer))]);
      t.equal(reply, like(typed(ACK)), 'reply');
      t.equal(Date.now() - start, between(0, 1900), 'milliseconds waited');
    }
  });

  test('streaming-logout-tells-the-client-not-to-reconnect', async (t) => {
    for (const channel of ['streamingamf', 'streaminghttp']) {
      const client = await t.connect(channel);
      await client.login('alice', 'wonderland');
      await client.subscribe('announcements');
      await client.logout();
      t.equal(await client.stream.next(), like(typed(COMMAND, { operation: OP.disconnect })), 'last message');
      await client.stream.until('the end of the stream', () => client.stream.ended);
    }
  });

  test('streaming-close-of-an-unknown-client-is-harmless', async (t) => {
    const client = await t.connect('streamingamf');
    await client.subscribe('chat');
    const stranger = await t.connect('streamingamf');
    await stranger.closeStream();
    stranger.id = uid();
    t.equal(await stranger.closeStream(client.stream.id), 200, 'HTTP status');
    await client.publish('chat', 'undisturbed');
    t.equal((await client.stream.next()).body, 'undisturbed');
  });

  test('streaming-goes-on-after-a-login-without-cookies', async (t) => {
    const client = await t.connect('streamingamf', { cookies: false });
    await client.subscribe('chat');
    await client.login('alice', 'wonderland');
    await client.publish('chat', 'x');
    t.equal((await client.stream.next()).body, 'x');
  });

  test('security-logout-reaches-the-other-applications-of-the-browser', async (t) => {
    const client = await t.connect('amf');
    const other = await t.connect('amfpolling', { browser: client.browser });
    await client.login('alice', 'wonderland');
    await other.subscribe('announcements');
    await client.logout();
    await t.fault(other.poll(), NOT_SUBSCRIBED);
    t.equal([await other.call('probe', 'whoami'), await other.call('probe', 'flexClientId')], [null, other.id]);
  });
};
