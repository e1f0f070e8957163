export default ({
  test,
  ACK,
  ERROR,
  Dictionary,
  Vector,
  Xml,
  anyText,
  collection,
  containing,
  like,
  objectProxy,
  otherThan,
  person,
  remoting,
  typed,
}) => {
  const NO_METHOD = 'Server.ResourceUnavailable';
  const echoCase = (name, ...values) =>
    test(`remoting-echo-${name}`, async (t) => t.echoes(await t.connect('amf'), ...values));

  function friends() {
    const ann = person('Ann', 36, { born: new Date(1e12) });
    ann.friend = person('Ben', 41, { friend: ann });
    return [ann, ann.friend];
  }

  // Values

  echoCase('null-and-booleans', null, true, false);
  echoCase('integers', 0, 127, 128, 16383, 16384, 2097151, 2097152, 2 ** 28 - 1, -1, -(2 ** 28));
  echoCase('doubles', 2 ** 28, -(2 ** 28) - 1, 2 ** 32 - 1, 2 ** 53, 0.1, -1.5e-300, NaN, Infinity, -Infinity);
  echoCase('strings', '', 'plain', 'café Привет 日本語 €', 'tab\tand\r\nlines', 'x'.repeat(70000));
  echoCase('dates', new Date(0), new Date('2024-02-29T23:59:59.999Z'), new Date('1903-12-17T10:35:00Z'));
  echoCase('byte-arrays', Buffer.alloc(0), Buffer.from([0, 1, 127, 128, 255]), Buffer.alloc(100000, 'abc'));
  echoCase(
    'arrays',
    [],
    [1, 'two', null, false, [3, []]],
    Array.from({ length: 3000 }, (_, i) => i),
  );
  echoCase('array-collections', collection([]), collection([1, collection(['a']), ['b'], { c: collection([null]) }]));
  echoCase('objects', {}, { a: 1, none: null, 'odd key': { 7: 'seven', é: [{}] } });
  echoCase('object-proxy', objectProxy({ a: 1, list: collection([2]) }));
  echoCase('xml', new Xml('<order id="7"><item>tea &amp; cake</item></order>'));
  echoCase('dictionary', new Dictionary([[7, 'seven']]));
  echoCase('typed-objects', person('Ann', 36, { born: new Date(86400000) }), [
    person('A', 1),
    person('B', 2),
    person(null, 0),
  ]);
  echoCase(
    'unknown-alias',
    typed('com.example.Unregistered', { id: 7, child: typed('com.example.Other', { tags: ['a'] }) }),
  );

  test('remoting-echo-undefined-becomes-null', async (t) => {
    const client = await t.connect('amf');
    t.equal(await client.call('probe', 'echo', { a: undefined }), { a: null });
  });

  test('remoting-echo-cycles', async (t) => {
    const node = { name: 'root', children: collection([]) };
    node.self = node;
    node.children.source.push({ parent: node });
    await t.echoes(await t.connect('amf'), node, friends());
  });

  // Dates, byte arrays and collections all take a place in the table that later references count on.
  test('remoting-echo-references-after-every-kind-of-value', async (t) => {
    const [date, bytes, list, shared] = [new Date(5), Buffer.from('ab'), collection(['k']), { k: 'k' }];
    await t.echoes(await t.connect('amf'), [
      '',
      date,
      bytes,
      list,
      shared,
      date,
      bytes,
      list,
      shared,
      { k: 'k' },
      '',
      'k',
    ]);
  });

  test('remoting-arguments-reach-the-service-decoded', async (t) => {
    const client = await t.connect('amf');
    for (const [value, description] of [
      [null, 'null'],
      [true, 'boolean true'],
      [-5, 'number -5'],
      [2 ** 40, 'number 1099511627776'],
      ['né€', 'string 3'],
      [new Date(1234), 'date 1234'],
      [Buffer.from('abc'), 'bytes 3'],
      [[1, 2], 'list 2'],
      [collection([1]), 'list 1'],
      [{ a: 1, b: 2 }, 'object 2'],
      [person('Ann', 1), 'person Ann'],
    ])
      t.equal(await client.call('probe', 'describe', value), description);
  });

  test('remoting-vectors-are-accepted', async (t) => {
    const client = await t.connect('amf');
    for (const [kind, items] of Object.entries({
      int: [-1],
      uint: [1, 2 ** 32 - 1],
      double: [0.5, 1, 2],
      object: ['a', {}, 1, true],
    })) {
      t.equal(await client.call('probe', 'describe', new Vector(kind, items)), `list ${items.length}`);
    }
  });

  test('remoting-associative-array-keeps-its-entries', async (t) => {
    const client = await t.connect('amf');
    t.equal(
      await client.call('probe', 'echo', Object.assign(['zero'], { key: 'value' })),
      like({ 0: 'zero', key: 'value' }),
    );
  });

  test('remoting-values-made-by-the-server', async (t) => {
    t.equal(await (await t.connect('amf')).call('probe', 'sample'), {
      array: [1, 'two', null],
      collection: collection(friends()),
      bytes: Buffer.from([0, 127, 128, 255]),
      big: 2 ** 32,
      none: null,
    });
  });

  test('remoting-list-of-typed-rows', async (t) => {
    const rows = Array.from({ length: 200 }, (_, index) => index + 1).map((i) =>
      typed('flex.samples.product.Product', {
        productId: i,
        name: `Product ${i}`,
        description: `Description of product ${i}: a dependable everyday item, tested and ready to ship.`,
        image: `product${i}.png`,
        category: `Category ${i % 10}`,
        price: i + 0.25,
        qtyInStock: (i * 7) % 100,
      }),
    );
    const client = await t.connect('amf');
    t.equal(await client.call('bench', 'products', 200), collection(rows));
    t.equal(await client.call('bench', 'products', 0), collection([]));
    t.equal(await client.call('bench', 'echo', rows[0]), rows[0]);
  });

  // Calls

  test('remoting-several-arguments', async (t) => {
    const client = await t.connect('amf');
    const shared = { n: 1 };
    t.equal(await client.call('probe', 'add', 2, 0.5), 2.5);
    t.equal(await client.call('probe', 'pair', shared, shared), [shared, shared]);
    t.equal(await client.call('probe', 'birthday', person('Ann', 36)), person('Ann', 37));
  });

  test('remoting-void-is-null', async (t) => {
    t.equal(await (await t.connect('amf')).call('probe', 'nothing'), null);
  });

  // A RemoteObject holds back further calls until a reply has given it a clientId.
  test('remoting-client-id-is-assigned-and-kept', async (t) => {
    const client = await t.connect('amf');
    const { clientId } = await client.send(remoting('probe', 'nothing'));
    t.equal(clientId, otherThan('nil'), 'clientId');
    t.equal(await client.send(remoting('probe', 'nothing')), like({ clientId }), 'reply');
  });

  test('remoting-batch-runs-in-order-with-separate-references', async (t) => {
    const client = await t.connect('amf');
    const row = { name: 'name', who: person('name', 1) };
    const next = () => remoting('sessionCounter', 'next');
    const replies = await client.batch([
      next(),
      remoting('probe', 'echo', row),
      next(),
      remoting('probe', 'echo', row),
      next(),
    ]);
    [1, row, 2, row, 3].forEach((body, i) => t.equal(replies[i].body, body, `replies[${i}].body`));
  });

  test('remoting-batch-with-a-failure-in-the-middle', async (t) => {
    const client = await t.connect('amf');
    t.equal(
      await client.batch([
        remoting('probe', 'echo', 'a'),
        remoting('probe', 'fail', 'b'),
        remoting('probe', 'echo', 'c'),
      ]),
      [
        like(typed(ACK, { body: 'a' })),
        like(typed(ERROR, { faultCode: 'Server.Processing' })),
        like(typed(ACK, { body: 'c' })),
      ],
      'replies',
    );
  });

  // Refusals and faults

  test('remoting-unknown-destination', async (t) => {
    const client = await t.connect('amf');
    for (const name of ['nowhere', 'constructor']) await t.fault(client.call(name, 'echo', 1), 'Server.Processing');
  });

  test('remoting-unknown-and-inherited-methods', async (t) => {
    const client = await t.connect('amf');
    for (const name of ['missing', 'constructor', 'valueOf', 'toLocaleString', '__proto__'])
      await t.fault(client.call('probe', name), NO_METHOD);
    await t.fault(client.call('probe', 'hasOwnProperty', 'echo'), NO_METHOD);
  });

  test('remoting-wrong-argument-count', async (t) => {
    const client = await t.connect('amf');
    await t.fault(client.call('probe', 'add', 1), NO_METHOD);
    await t.fault(client.call('probe', 'add', 1, 2, 3), NO_METHOD);
  });

  test('remoting-excluded-and-included-methods', async (t) => {
    const client = await t.connect('amf');
    await t.fault(client.call('probe', 'secret'), NO_METHOD);
    await t.fault(client.call('limited', 'add', 1, 2), NO_METHOD);
    t.equal(await client.call('limited', 'echo', 1), 1);
  });

  test('remoting-destination-not-on-this-channel', async (t) => {
    await t.fault((await t.connect('amf')).call('pollingProbe', 'echo', 1), 'Server.Processing');
    t.equal(await (await t.connect('amfpolling')).call('pollingProbe', 'echo', 1), 1);
  });

  test('remoting-fault-from-an-ordinary-error', async (t) => {
    const fault = await t.fault((await t.connect('amf')).call('probe', 'fail', 'out of tea'), 'Server.Processing');
    t.equal(
      fault,
      like({
        faultString: containing('out of tea'),
        rootCause: like({ message: 'out of tea' }),
        destination: 'probe',
        clientId: anyText,
      }),
      'fault',
    );
  });

  test('remoting-fault-raised-by-the-application', async (t) => {
    const extendedData = { field: 'age', limits: [0, 150] };
    const call = (await t.connect('amf')).call(
      'probe',
      'failWith',
      'App.Invalid',
      'Too old',
      'Ages end at 150',
      extendedData,
    );
    t.equal(
      await t.fault(call, 'App.Invalid'),
      like({ faultString: 'Too old', faultDetail: 'Ages end at 150', extendedData }),
      'fault',
    );
  });

  // Scopes

  test('remoting-scope-request', async (t) => {
    const client = await t.connect('amf');
    t.equal([await client.call('requestCounter', 'next'), await client.call('requestCounter', 'next')], [1, 1]);
  });

  test('remoting-scope-session', async (t) => {
    const first = await t.connect('amf');
    const sameBrowser = await t.connect('amf', { browser: first.browser });
    const stranger = await t.connect('amf');
    const counts = [];
    for (const client of [first, sameBrowser, stranger, first])
      counts.push(await client.call('sessionCounter', 'next'));
    t.equal(counts, [1, 2, 1, 3]);
  });

  test('remoting-scope-application', async (t) => {
    const before = await (await t.connect('amf')).call('appCounter', 'next');
    t.equal(await (await t.connect('amfpolling')).call('appCounter', 'next'), before + 1);
  });

  // NetConnection.call without the Flex messaging layer: no ping, no message objects.

  test('remoting-netconnection-amf0-values', async (t) => {
    const client = t.client('amf');
    const node = { list: [1, 'a', null, true], when: new Date(1e12), who: person('Zoë', 3) };
    node.self = node;
    for (const value of [1.5, 'é'.repeat(40000), null, node]) {
      t.equal(await client.netCalls([['probe.echo', value]], { version: 0 }), [{ ok: true, value }], 'replies');
    }
  });

  test('remoting-netconnection-amf3-values', async (t) => {
    const value = { bytes: Buffer.from('ab'), list: collection([person('Ann', 36)]) };
    t.equal(
      await t.client('amf').netCalls([['probe.echo', value], ['probe.add', 1, 2], ['probe.nothing']]),
      [
        { ok: true, value },
        { ok: true, value: 3 },
        { ok: true, value: null },
      ],
      'replies',
    );
  });

  test('remoting-netconnection-faults', async (t) => {
    for (const version of [0, 3]) {
      t.equal(
        await t
          .client('amf')
          .netCalls([['probe.missing'], ['probe.failWith', 'App.No', 'No', 'Why not', null], ['probe.add', 1, 1]], {
            version,
          }),
        [
          { ok: false, value: like({ code: NO_METHOD, message: anyText }) },
          { ok: false, value: like({ code: 'App.No', message: 'No', details: 'Why not' }) },
          { ok: true, value: 2 },
        ],
        'replies',
      );
    }
  });
};
