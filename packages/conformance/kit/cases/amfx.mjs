export default ({ test, Xml, anyText, bodies, collection, containing, like, objectProxy, person, typed }) => {
  const echoCase = (name, ...values) =>
    test(`amfx-echo-${name}`, async (t) => t.echoes(await t.connect('http'), ...values));

  test('amfx-ping', async (t) => {
    const client = await t.connect('http');
    t.equal(
      client.lastResponse.headers,
      like({ 'content-type': containing('application/xml'), 'cache-control': containing('no-cache') }),
      'headers',
    );
  });

  echoCase('scalars', null, true, false, 0, -(2 ** 31), 2 ** 31 - 1, 2 ** 40, 0.1, 1e300, NaN, -Infinity);
  echoCase('strings', '', 'café 日本語 😀', 'a < b && c > d', '<b>x]]>y</b>', 'two\nlines "quoted"');
  echoCase(
    'dates-bytes-and-xml',
    new Date(1709251199999),
    Buffer.from([0, 15, 128, 255]),
    new Xml('<a b="1"><c>t</c></a>'),
  );
  echoCase('containers', [], [1, ['a'], {}, {}], { none: null, inner: { inner: 'inner' } }, objectProxy({ a: 1 }));
  echoCase('array-collections', [collection([1, 'a', person('Ann', 36)]), collection([]), 'a']);
  echoCase('typed-objects', [
    person('Ann', 36, { born: new Date(7) }),
    person('Ben', 41),
    typed('com.example.Unregistered', { id: 1 }),
  ]);

  test('amfx-echo-references-and-cycles', async (t) => {
    const [date, shared] = [new Date(9), { k: 'k' }];
    shared.self = shared;
    await t.echoes(await t.connect('http'), [date, ['k'], shared, date, shared, 'k']);
  });

  test('amfx-faults', async (t) => {
    const client = await t.connect('http');
    await t.fault(client.call('probe', 'missing'), 'Server.ResourceUnavailable');
    const fault = await t.fault(client.call('probe', 'failWith', 'App.No', 'a < b', 'detail', { n: 1 }), 'App.No');
    t.equal(fault, like({ faultString: 'a < b', faultDetail: 'detail', extendedData: { n: 1 } }), 'fault');
  });

  test('amfx-session-in-the-url-without-cookies', async (t) => {
    const client = await t.connect('http', { cookies: false });
    t.equal(client.urlSuffix, anyText, 'AppendToGatewayUrl header');
    t.equal([await client.call('sessionCounter', 'next'), await client.call('sessionCounter', 'next')], [1, 2]);
  });

  test('amfx-messaging-to-and-from-amf', async (t) => {
    const [xml, binary] = [await t.connect('http'), await t.connect('amfpolling')];
    const body = { who: person('Ann', 36), list: collection([1]) };
    await xml.subscribe('chat');
    await binary.subscribe('chat');
    await binary.publish('chat', body);
    await xml.publish('chat', 'from xml');
    for (const client of [xml, binary]) t.equal(bodies(await client.poll()), [body, 'from xml']);
  });
};
