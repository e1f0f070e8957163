export default ({
  test,
  ACK,
  ASYNC,
  COMMAND,
  OP,
  absent,
  anyText,
  between,
  bodies,
  collection,
  command,
  like,
  person,
  pushedMessages,
  remoting,
  sleep,
  typed,
  unordered,
}) => {
  const NOT_SUBSCRIBED = 'Server.Processing.NotSubscribed';

  async function timed(promise) {
    const start = Date.now();
    return { value: await promise, elapsed: Date.now() - start };
  }

  test('messaging-publish-and-poll', async (t) => {
    const [reader, writer] = [await t.connect('amfpolling'), await t.connect('amf')];
    const { clientId } = await reader.subscribe('chat');
    const body = { from: person('Ann', 36), lines: collection(['hello']) };
    const { messageId } = await writer.publish('chat', body, { headers: { mood: 'good', n: 2 } });
    t.equal(
      await reader.pollReply(),
      like(
        typed(COMMAND, {
          operation: OP.sync,
          body: [
            like(
              typed(ASYNC, {
                body,
                clientId,
                messageId,
                destination: 'chat',
                timestamp: between(Date.now() - 60000, Date.now() + 60000),
                headers: like({ mood: 'good', n: 2, DSId: absent, DSEndpoint: absent }),
              }),
            ),
          ],
        }),
      ),
      'reply',
    );
  });

  test('messaging-order-and-delivery-once', async (t) => {
    const client = await t.connect('amfpolling');
    await client.publish('chat', 'before the subscription');
    await client.subscribe('chat');
    const sent = ['a', 0, false, '', null, 'z'];
    for (const body of sent) await client.publish('chat', body);
    t.equal(bodies(await client.poll()), sent);
    t.equal(await client.pollReply(), like(typed(ACK)), 'reply to an empty poll');
  });

  test('messaging-every-consumer-gets-its-own-copy', async (t) => {
    const [two, one] = [await t.connect('amfpolling'), await t.connect('amfpolling')];
    const ids = [(await two.subscribe('chat')).clientId, (await two.subscribe('chat')).clientId];
    const { clientId } = await one.subscribe('chat');
    await one.subscribe('topics');
    await one.publish('chat', 'x');
    t.equal(
      (await two.poll()).map((message) => message.clientId),
      unordered(ids),
      'clientIds',
    );
    t.equal(await one.poll(), [like({ clientId })]);
  });

  test('messaging-unsubscribe', async (t) => {
    const client = await t.connect('amfpolling');
    const [leaving, staying] = [await client.subscribe('chat'), await client.subscribe('chat')];
    await leaving.unsubscribe();
    await client.publish('chat', 'x');
    t.equal(await client.poll(), [like({ clientId: staying.clientId })]);
    await staying.unsubscribe();
    await t.fault(client.poll(), NOT_SUBSCRIBED);
  });

  test('messaging-poll-when-not-subscribed', async (t) => {
    for (const channel of ['amfpolling', 'amflongpolling'])
      await t.fault((await t.connect(channel)).poll(), NOT_SUBSCRIBED);
  });

  // After a lost connection a Consumer subscribes again under the id it had.
  test('messaging-subscribing-again-does-not-duplicate', async (t) => {
    const client = await t.connect('amfpolling');
    const { clientId } = await client.subscribe('chat');
    await client.subscribe('chat', { clientId });
    await client.publish('chat', 'once');
    t.equal(await client.poll(), [like({ clientId, body: 'once' })]);
  });

  test('messaging-consumer-id-of-another-client-is-refused', async (t) => {
    const [owner, other] = [await t.connect('amfpolling'), await t.connect('amfpolling')];
    const { clientId } = await owner.subscribe('chat');
    await t.fault(other.subscribe('chat', { clientId }), 'Server.Processing');
    await other.publish('chat', 'x');
    t.equal(bodies(await owner.poll()), ['x']);
  });

  // Consumer.receive(), for a channel that does not poll by itself.
  test('messaging-receive-on-demand', async (t) => {
    const client = await t.connect('amf');
    const consumer = await client.subscribe('chat');
    await client.publish('chat', 'x');
    t.equal(await consumer.receive(), [like({ clientId: consumer.clientId, body: 'x' })]);
    t.equal(await consumer.receive(), []);
  });

  test('messaging-unknown-or-unreachable-destination', async (t) => {
    const client = await t.connect('amflongpolling');
    for (const destination of ['nowhere', 'pollingChat']) {
      await t.fault(client.subscribe(destination), 'Server.Processing');
      await t.fault(client.publish(destination, 'x'), 'Server.Processing');
    }
    await (await t.connect('amfpolling')).subscribe('pollingChat');
  });

  test('messaging-push-from-a-remoting-call', async (t) => {
    const client = await t.connect('amfpolling');
    const { clientId } = await client.subscribe('topics', { subtopic: 'news' });
    await client.call('probe', 'push', 'topics', { n: 1 }, { DSSubtopic: 'news', origin: 'server' });
    t.equal(await client.poll(), [
      like({ clientId, body: { n: 1 }, messageId: anyText, headers: like({ origin: 'server' }) }),
    ]);
  });

  // Subtopics

  const SUBTOPICS = [undefined, 'a', 'a.b', 'a.c', 'a.b.c', 'ab', 'x.b'];
  const subtopicCase = (name, table) =>
    test(`messaging-subtopic-${name}`, async (t) => {
      for (const [subtopic, expected] of table) {
        const client = await t.connect('amfpolling');
        await client.subscribe('topics', { subtopic });
        for (const sent of SUBTOPICS) await client.publish('topics', sent ?? 'none', { subtopic: sent });
        t.equal(bodies(await client.poll()), expected, `received by "${subtopic}"`);
      }
    });

  subtopicCase('exact', [
    ['a', ['a']],
    ['a.b', ['a.b']],
    [undefined, ['none']],
  ]);
  subtopicCase('wildcard-at-the-end', [
    ['a.*', ['a.b', 'a.c', 'a.b.c']],
    ['*', SUBTOPICS.slice(1)],
  ]);
  subtopicCase('wildcard-inside', [
    ['*.b', ['a.b', 'x.b']],
    ['a.*.c', ['a.b.c']],
  ]);

  test('messaging-subtopic-refusals', async (t) => {
    const client = await t.connect('amfpolling');
    await t.fault(client.subscribe('chat', { subtopic: 'a' }), 'Server.Processing');
    await t.fault(client.subscribe('exactTopics', { subtopic: 'a.*' }), 'Server.Processing');
    await t.fault(client.publish('topics', 'x', { subtopic: 'a.*' }), 'Server.Processing');
    for (const subtopic of ['a..b', 'a.', 'a*'])
      await t.fault(client.subscribe('topics', { subtopic }), 'Server.Processing');
    await client.subscribe('exactTopics', { subtopic: 'a.b' });
  });

  test('messaging-multi-topic-consumer', async (t) => {
    const client = await t.connect('amfpolling');
    const publishAll = async () => {
      for (const subtopic of ['a', 'b.c', 'd']) await client.publish('topics', subtopic, { subtopic });
    };
    const consumer = await client.subscribeMany('topics', [['a'], ['b.*'], ['b.c']]);
    await publishAll();
    t.equal(
      await client.poll(),
      ['a', 'b.c'].map((body) => like({ body, clientId: consumer.clientId, headers: like({ DSSubtopic: body }) })),
    );
    await consumer.change({ add: [['d']], remove: [['a'], ['b.c']] });
    await publishAll();
    t.equal(bodies(await client.poll()), ['b.c', 'd']);
    await consumer.change({ remove: [['b.*'], ['d']], last: true });
    await t.fault(client.poll(), NOT_SUBSCRIBED);
  });

  test('messaging-multi-topic-producer', async (t) => {
    const client = await t.connect('amfpolling');
    const ids = [];
    for (const subtopic of ['a', '*', 'c']) ids.push((await client.subscribe('topics', { subtopic })).clientId);
    await client.publish('topics', 'x', { subtopic: collection(['a', 'b']) });
    t.equal(
      (await client.poll()).map((message) => message.clientId),
      unordered(ids.slice(0, 2)),
      'clientIds',
    );
  });

  // Expiry and throttling

  test('messaging-time-to-live', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribe('chat');
    await client.subscribe('shortLived');
    await client.publish('chat', 'expires by itself', { timeToLive: 200 });
    await client.publish('shortLived', 'expires by the destination');
    await client.publish('chat', 'lasts', { timeToLive: 60000 });
    await sleep(600);
    await client.publish('shortLived', 'fresh');
    t.equal(bodies(await client.poll()), ['lasts', 'fresh']);
  });

  test('messaging-throttle-error', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribe('throttleError');
    for (const n of [1, 2, 3]) await client.publish('throttleError', n);
    await t.fault(client.publish('throttleError', 4), 'Server.Processing');
    await (await t.connect('amf')).publish('throttleError', 'another producer');
    await sleep(1100);
    await client.publish('throttleError', 5);
    t.equal(bodies(await client.poll()), [1, 2, 3, 'another producer', 5]);
  });

  test('messaging-throttle-ignore', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribe('throttleIgnore');
    for (const n of [1, 2, 3, 4, 5]) await client.publish('throttleIgnore', n);
    t.equal(bodies(await client.poll()), [1, 2, 3]);
  });

  // Long polling and piggybacking

  test('messaging-long-poll-wakes-up', async (t) => {
    const [reader, writer] = [await t.connect('amflongpolling'), await t.connect('amf')];
    await reader.subscribe('chat');
    const [waited] = await Promise.all([timed(reader.poll()), sleep(300).then(() => writer.publish('chat', 'wake'))]);
    t.equal(bodies(waited.value), ['wake']);
    t.equal(waited.elapsed, between(250, 1500), 'milliseconds waited');
    await writer.publish('chat', 'already queued');
    t.equal(await timed(reader.poll().then(bodies)), { value: ['already queued'], elapsed: between(0, 1200) });
  });

  test('messaging-long-poll-times-out', async (t) => {
    const client = await t.connect('amflongpolling');
    await client.subscribe('chat');
    t.equal(await timed(client.pollReply()), {
      value: like(typed(ACK, { headers: like({ DSPollWait: 1 }) })),
      elapsed: between(1800, 3500),
    });
  });

  test('messaging-long-poll-in-a-batch-does-not-wait', async (t) => {
    const client = await t.connect('amflongpolling');
    await client.subscribe('chat');
    t.equal(await timed(client.batch([command(OP.poll), remoting('probe', 'echo', 1)])), {
      value: [like(typed(ACK)), like({ body: 1 })],
      elapsed: between(0, 1200),
    });
  });

  // With piggybacking the client wraps each outgoing message in two polls.
  test('messaging-piggyback', async (t) => {
    const client = await t.connect('piggyback');
    await client.subscribe('chat');
    await (await t.connect('amf')).publish('chat', 'waiting');
    const [before, result, after] = await client.batch([
      command(OP.poll),
      remoting('probe', 'push', 'chat', 'caused', null),
      command(OP.poll),
    ]);
    t.equal(result, like(typed(ACK)), 'reply to the call');
    t.equal(
      [before, after].map((reply) => bodies(pushedMessages(reply))),
      [['waiting'], ['caused']],
    );
  });
};
