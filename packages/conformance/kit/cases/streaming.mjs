export default ({ test, ASYNC, between, bodies, collection, containing, like, person, sleep, typed, uid, where }) => {
  async function listening(t, channel, options) {
    const client = await t.connect(channel, options);
    const { clientId } = await client.subscribe('chat');
    return { client, clientId, stream: client.stream };
  }

  test('streaming-open', async (t) => {
    const { stream } = await t.connect('streamingamf');
    t.equal(
      stream.response.headers,
      like({ 'content-type': containing('application/x-amf'), 'cache-control': containing('no-cache') }),
      'headers',
    );
  });

  test('streaming-frame-layout', async (t) => {
    const { stream } = await t.connect('streamingamf');
    const [head, size] = /^\0*([0-9a-f]+)\r\n/i.exec(stream.bytes.toString('latin1'));
    const end = head.length + parseInt(size, 16);
    await stream.until('the end of the first frame', () => stream.bytes.length >= end + 2);
    t.equal(stream.bytes[head.length], 0x0a, 'first byte of the frame (a bare AMF3 object)');
    t.equal(stream.bytes.toString('latin1', end, end + 2), '\r\n', 'bytes after the frame');
  });

  // Each frame is decoded on its own, so a reference into an earlier frame fails here.
  test('streaming-push-in-order', async (t) => {
    const { client, clientId, stream } = await listening(t, 'streamingamf');
    const sent = [{ who: person('Ann', 1) }, { who: person('Ann', 2) }, 'é'.repeat(50000), Buffer.from('\0\r\n0\r\n')];
    for (const body of sent) await client.publish('chat', body);
    t.equal(
      await stream.take(4),
      sent.map((body) => like(typed(ASYNC, { body, clientId, destination: 'chat' }))),
    );
  });

  test('streaming-heartbeat', async (t) => {
    const { client, stream } = await listening(t, 'streamingamf');
    const [start, before] = [Date.now(), stream.heartbeats];
    await stream.until('two heartbeat bytes', () => stream.heartbeats >= before + 2);
    t.equal(Date.now() - start, between(300, 2500), 'milliseconds for two heartbeats');
    await client.publish('chat', 'after the silence');
    t.equal((await stream.next()).body, 'after the silence');
  });

  // Internet Explorer shows a plug-in nothing of a response until 2048 bytes have come.
  test('streaming-kick-start-padding', async (t) => {
    const { stream } = await t.connect('streamingamf', {
      userAgent: 'Mozilla/4.0 (compatible; MSIE 8.0; Windows NT 6.1)',
    });
    t.equal(stream.bytes.length, between(2048, Infinity), 'bytes up to the first message');
  });

  test('streaming-close', async (t) => {
    const { client, stream } = await listening(t, 'streamingamf');
    await client.closeStream(uid());
    await client.publish('chat', 'a wrong id closes nothing');
    await stream.next();
    t.equal(await client.closeStream(), 200, 'HTTP status');
    await stream.until('the end of the stream', () => stream.ended);
  });

  test('streaming-reconnect', async (t) => {
    const { client, clientId, stream } = await listening(t, 'streamingamf');
    stream.abort();
    await client.closeStream();
    await sleep(100);
    await client.handshake();
    await client.openStream();
    await client.subscribe('chat', { clientId });
    await client.publish('chat', 'again');
    t.equal(await client.stream.next(), like({ clientId, body: 'again' }));
  });

  test('streaming-open-needs-an-id-of-this-session', async (t) => {
    const refused = where('400 or above', (status) => status >= 400);
    const { client, stream } = await listening(t, 'streamingamf');
    const stranger = t.client('streamingamf');
    await stranger.handshake();
    for (const id of [uid(), client.id]) {
      stranger.id = id;
      t.equal((await stranger.streamRequest('command=open')).statusCode, refused, 'HTTP status');
    }
    await client.publish('chat', 'undisturbed');
    t.equal((await stream.next()).body, 'undisturbed');
  });

  test('streaming-channel-calls-but-does-not-poll', async (t) => {
    const { client } = await listening(t, 'streamingamf');
    t.equal(await client.call('probe', 'add', 1, 2), 3);
    await t.fault(client.poll(), 'Server.PollNotSupported');
  });

  test('streaming-amfx', async (t) => {
    const { client, stream } = await listening(t, 'streaminghttp');
    const sent = [
      { text: 'né <€>', list: collection([1]) },
      { text: 'né <€>', who: person('Ann', 36) },
    ];
    for (const body of sent) await client.publish('chat', body);
    t.equal(bodies(await stream.take(2)), sent);
    await client.closeStream();
    await stream.until('the end of the stream', () => stream.ended);
  });
};
