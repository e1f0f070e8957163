export default ({
  test,
  ALIAS,
  OP,
  absent,
  anyText,
  between,
  bodies,
  command,
  containing,
  isSmall,
  like,
  otherThan,
  remoting,
  typed,
  uid,
  where,
}) => {
  const CONFIG_MAP = 'flex.messaging.config.ConfigMap';
  const listOf = (value) => value?.source ?? [value].flat();

  test('connect-ping', async (t) => {
    const ack = await t.client('amf').handshake();
    t.equal(ack, like({ body: absent, headers: like({ DSId: otherThan('nil'), DSMessagingVersion: 1 }) }), 'reply');
    t.equal(ack, like({ messageId: anyText, timestamp: between(Date.now() - 60000, Date.now() + 60000) }), 'reply');
  });

  test('connect-every-channel-gives-a-fresh-id', async (t) => {
    const ids = new Set();
    for (const channel of [
      'amf',
      'amfpolling',
      'amflongpolling',
      'piggyback',
      'streamingamf',
      'http',
      'streaminghttp',
    ]) {
      ids.add((await t.client(channel).handshake()).headers.DSId);
    }
    t.equal(ids.size, 7, 'distinct ids');
  });

  test('connect-second-channel-keeps-the-id', async (t) => {
    const first = await t.connect('amf');
    const second = t.client('amfpolling', { browser: first.browser });
    second.id = first.id;
    t.equal((await second.handshake()).headers.DSId, first.id, 'DSId');
    t.equal(await second.call('probe', 'flexClientId'), first.id);
  });

  // The client never replaces its id, so after a server restart it goes on using the old one.
  test('connect-with-an-id-the-server-has-forgotten', async (t) => {
    const client = t.client('amfpolling');
    client.id = uid();
    await client.handshake();
    await client.subscribe('chat');
    await client.publish('chat', 'still here');
    t.equal(bodies(await client.poll()), ['still here']);
  });

  test('connect-id-from-another-session-is-refused', async (t) => {
    const owner = await t.connect('amf');
    const other = t.client('amf');
    other.id = owner.id;
    await t.fault(other.call('probe', 'echo', 1), 'Server.Processing.DuplicateSessionDetected');
  });

  // ChannelSet.heartbeatInterval keeps an idle session alive with further pings.
  test('connect-client-heartbeat', async (t) => {
    const client = await t.connect('amf');
    await client.send(command(OP.ping, { headers: { 'DS<3': true } }));
    t.equal(await client.call('probe', 'flexClientId'), client.id);
  });

  test('connect-session-cookie', async (t) => {
    const client = await t.connect('amf');
    t.equal(client.browser.cookies.size, between(1, Infinity), 'cookies set by the ping');
    client.urlSuffix = ''; // The cookie alone must be enough.
    t.equal(await client.call('sessionCounter', 'next'), 1);
    t.equal(await client.call('sessionCounter', 'next'), 2);
  });

  test('connect-session-in-the-url-without-cookies', async (t) => {
    const client = await t.connect('amf', { cookies: false });
    t.equal(client.urlSuffix, anyText, 'AppendToGatewayUrl header');
    t.equal(await client.call('sessionCounter', 'next'), 1);
    t.equal(await client.call('sessionCounter', 'next'), 2);
  });

  test('connect-small-replies-after-the-handshake', async (t) => {
    const client = await t.connect('amfpolling');
    t.equal(isSmall(await client.send(remoting('probe', 'echo', 1))), true, 'acknowledgement is small');
    await client.subscribe('chat');
    t.equal(isSmall(await client.pollReply()), true, 'reply to an empty poll is small');
    await client.publish('chat', 'x');
    t.equal((await client.poll()).map(isSmall), [true], 'pushed message is small');
  });

  test('connect-full-messages-for-a-client-without-a-version', async (t) => {
    const client = await t.connect('amfpolling', { messagingVersion: false });
    const ack = await client.send(remoting('probe', 'echo', 1));
    await client.subscribe('chat');
    await client.publish('chat', 'x');
    const reply = await client.pollReply();
    t.equal([ack, reply, reply.body[0]].map(isSmall), [false, false, false], 'small');
  });

  test('connect-small-messages-with-ids-that-are-not-uids', async (t) => {
    const client = await t.connect('amfpolling');
    const { clientId } = await client.subscribe('chat', { clientId: `consumer-${uid()}` });
    await client.publish('chat', 'x', { messageId: 'message-1', correlationId: 'reply-to-7' });
    t.equal(await client.poll(), [like({ clientId, messageId: 'message-1', correlationId: 'reply-to-7' })]);
  });

  test('connect-disconnect-ends-subscriptions-but-not-the-session', async (t) => {
    const client = await t.connect('amfpolling');
    await client.call('sessionCounter', 'next');
    await client.subscribe('chat');
    await client.disconnect();
    await client.handshake();
    await t.fault(client.poll(), 'Server.Processing.NotSubscribed');
    t.equal(await client.call('sessionCounter', 'next'), 2);
  });

  test('connect-dynamic-config', async (t) => {
    const { body } = await t.client('amfpolling').handshake({ headers: { DSNeedsConfig: true } });
    const map = (fields) => like(typed(CONFIG_MAP, fields));
    t.equal(body, map({ 'default-channels': map({}), channels: map({}) }), 'body');
    t.equal(listOf(body['default-channels'].channel), [map({ ref: 'amf' })], 'default channels');
    t.equal(
      listOf(body.channels.channel).find((channel) => channel.id === 'amfpolling'),
      map({
        type: 'mx.messaging.channels.AMFChannel',
        endpoint: map({ uri: containing('/messagebroker/amfpolling') }),
        // The key "" holds the text of an element; any other string is an attribute.
        properties: map({ 'polling-enabled': map({ '': 'true' }), 'polling-interval-millis': map({ '': '1000' }) }),
      }),
      'channel amfpolling',
    );
  });

  test('connect-trigger-connect-brings-the-config', async (t) => {
    const client = await t.connect('amf');
    const ack = await client.send(
      command(OP.triggerConnect, { destination: 'chat', headers: { DSNeedsConfig: true } }),
    );
    t.equal(ack.body?.[ALIAS], CONFIG_MAP, 'class of the body');
  });

  // Administrators and load balancers check an endpoint this way.
  test('connect-get-and-empty-post', async (t) => {
    const client = t.client('amf');
    for (const response of [await client.browser.fetch('GET', client.path), await client.post('')]) {
      t.equal(response, like({ status: 200, body: Buffer.alloc(0) }), 'response');
    }
    t.equal((await client.browser.fetch('GET', '/messagebroker/nowhere')).status, 404, 'status of an unknown endpoint');
  });

  test('connect-response-headers', async (t) => {
    const client = await t.connect('amf');
    t.equal(
      client.lastResponse.headers,
      like({
        'content-type': containing('application/x-amf'),
        'cache-control': containing('no-cache'),
        pragma: 'no-cache',
        expires: where('a date in the past', (value) => Date.parse(value) < Date.now()),
      }),
      'headers',
    );
  });
};
