// Values at the edges, through each encoding.
export default ({ test, Dictionary, bodies, collection, person, typed }) => {
  const PRODUCT = 'flex.samples.product.Product';

  const roundTrips = {
    'remoting-echo': async (t, value) => (await t.connect('amf')).call('probe', 'echo', value),
    'amfx-echo': async (t, value) => (await t.connect('http')).call('probe', 'echo', value),
    'remoting-netconnection-amf0': async (t, value) =>
      (await t.client('amf').netCalls([['probe.echo', value]], { version: 0 }))[0].value,
    'messaging-body': async (t, value) => {
      const client = await t.connect('amfpolling');
      await client.subscribe('chat');
      await client.publish('chat', value);
      return bodies(await client.poll())[0];
    },
  };

  for (const [prefix, roundTrip] of Object.entries(roundTrips)) {
    test(`${prefix}-registered-classes-keep-to-their-own-properties`, async (t) => {
      t.equal(await roundTrip(t, person('Ann', 36, { unknown: 1 })), person('Ann', 36));
      t.equal(await roundTrip(t, typed('fixture.Person')), person(null, 0));
      const blank = { name: null, description: null, image: null, category: null, price: 0, qtyInStock: 0 };
      t.equal(
        await roundTrip(t, typed(PRODUCT, { productId: 1, unknown: 1 })),
        typed(PRODUCT, { productId: 1, ...blank }),
      );
    });

    test(`${prefix}-odd-keys-and-values`, async (t) => {
      const keys = JSON.parse('{"__proto__":1,"constructor":2,"then":3,"length":4,"toString":5,"0":6}');
      const value = { keys, space: ' ', early: new Date(-5), big: 2 ** 53 };
      t.equal(await roundTrip(t, value), value);
      t.equal(await roundTrip(t, [undefined, { a: undefined }]), [null, { a: null }]);
    });
  }

  test('remoting-echo-dictionary-with-a-number-as-key', async (t) => {
    await t.echoes(await t.connect('amf'), new Dictionary([[1, 'one']]));
  });

  test('remoting-echo-collection-that-holds-itself', async (t) => {
    const list = collection([]);
    list.source.push(list);
    await t.echoes(await t.connect('amf'), list);
  });

  test('remoting-arguments-are-converted-or-refused', async (t) => {
    const client = await t.connect('amf');
    t.equal(await client.call('probe', 'add', '1', '2.5'), 3.5);
    for (const wrong of ['x', '', true])
      await t.fault(client.call('probe', 'add', wrong, 1), 'Server.ResourceUnavailable');
    await t.fault(client.call('probe', 'birthday', 'Ann'), 'Server.ResourceUnavailable');
    await t.fault(client.call('probe', 'birthday', null), 'Server.Processing');
    for (const count of [0, -1]) t.equal(await client.call('bench', 'products', count), collection([]));
  });

  test('remoting-netconnection-batch-shares-a-session', async (t) => {
    for (const version of [0, 3]) {
      const calls = [['sessionCounter.next'], ['probe'], ['sessionCounter.next']];
      const [first, nameless, second] = await t.client('amf').netCalls(calls, { version });
      t.equal([first.value, nameless.ok, second.value], [1, false, 2]);
    }
  });
};
