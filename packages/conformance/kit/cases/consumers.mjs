// A Consumer goes on receiving. Flex repeats little by itself, so where it does not, the silence is for good.
export default ({ test, OP, bodies, command, like, sleep }) => {
  test('messaging-receive-brings-the-messages-of-every-consumer', async (t) => {
    const client = await t.connect('amf');
    const [first, second] = [await client.subscribe('chat'), await client.subscribe('topics')];
    await client.publish('topics', 'for the second');
    await client.publish('chat', 'for the first');
    const messages = await first.receive();
    t.equal([bodies(messages, first), bodies(messages, second)], [['for the first'], ['for the second']]);
  });

  test('messaging-multi-topic-keeps-the-subtopics-before-a-bad-one', async (t) => {
    const client = await t.connect('amfpolling');
    const consumer = await client.subscribeMany('topics', [['lobby']]);
    await t.fault(consumer.change({ add: [['sales'], ['no..name']] }), 'Server.Processing');
    for (const subtopic of ['lobby', 'sales']) await client.publish('topics', subtopic, { subtopic });
    t.equal(bodies(await client.poll()), ['lobby', 'sales']);
  });

  test('messaging-multi-topic-is-acknowledged-despite-a-bad-selector', async (t) => {
    const client = await t.connect('amfpolling');
    await client.subscribeMany('filtered', [['bad', 'qty >'], ['good']]);
    await client.publish('filtered', 'good', { subtopic: 'good' });
    t.equal(bodies(await client.poll()), ['good']);
  });

  // One subscriber at a time: BlazeDS removes these headers once it has served the first.
  test('messaging-selector-sees-the-sender', async (t) => {
    const other = await t.connect('amf');
    const expected = { 'DSId <> own': 'theirs', 'DSId = own': 'mine', "DSEndpoint = 'amf'": 'theirs' };
    for (const [selector, body] of Object.entries(expected)) {
      const client = await t.connect('amfpolling');
      const consumer = await client.subscribe('filtered', { selector: selector.replace('own', `'${client.id}'`) });
      await client.publish('filtered', 'mine');
      await other.publish('filtered', 'theirs');
      const messages = await client.poll();
      t.equal(bodies(messages), [body], `matches of "${selector}"`);
      t.equal(messages[0].headers?.DSId, undefined, 'the DSId that a subscriber is sent');
      await consumer.unsubscribe();
    }
  });

  test('messaging-long-poll-does-not-wait-when-asked-not-to', async (t) => {
    const client = await t.connect('amflongpolling');
    await client.subscribe('chat');
    const reply = await client.send(command(OP.poll, { headers: { DSSuppressPollWait: true } }));
    t.equal(reply.headers, like({ DSPollWait: 3000 }));
  });

  test('messaging-long-poll-is-served-after-a-reconnect', async (t) => {
    const client = await t.connect('amflongpolling');
    const { clientId } = await client.subscribe('chat');
    client.pollReply().catch(() => {});
    await sleep(200);
    await client.disconnect();
    await client.handshake();
    await client.subscribe('chat', { clientId });
    await client.publish('chat', 'heard');
    t.equal(bodies(await client.poll()), ['heard']);
  });

  test('remoting-fault-has-a-localized-message', async (t) => {
    const fault = await t.fault((await t.connect('amf')).call('probe', 'fail', 'Taken'), 'Server.Processing');
    t.equal([fault.rootCause.message, fault.rootCause.localizedMessage], ['Taken', 'Taken'], 'rootCause');
  });
};
