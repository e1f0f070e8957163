import { deflateSync } from 'node:zlib';
import { chooseMovie, flashvarsIn, locateLibraries, readMovie, ruffleLimits } from '../src/index.js';
import { code, movie, systemManager, withZlib } from './assemble-movie.cjs';
import { shopMovie, shopMovieInLzma } from './shop-movie.cjs';

const { alias, either, get, join, literal, make, named, raw, self, set, unknown } = code;
const REMOTE_OBJECT = 'mx.rpc.remoting.mxml.RemoteObject';
const ADOBE = 'http://fpdownload.adobe.com/pub/swz/flex/4.6.0.23201';

const read = (statements, ...classes) =>
  readMovie(movie({ classes: [{ name: 'Main', code: statements }, ...classes] }));

describe('a movie', () => {
  it.each([
    ['uncompressed', shopMovie],
    ['packed with zlib', withZlib(shopMovie)],
    ['packed with LZMA', shopMovieInLzma],
  ])('is read %s', (_, bytes) => {
    expect(readMovie(bytes)).toEqual({
      kind: 'application',
      channels: [
        {
          id: 'my-amf',
          url: 'http://{server.name}:{server.port}/shop/messagebroker/amf?a=1&b=2',
          declaredIn: 'configuration',
          protocol: 'amf',
          streams: false,
        },
        {
          id: 'news',
          url: 'https://{server.name}:9400/shop/messagebroker/news',
          declaredIn: 'configuration',
          protocol: 'amfx',
          streams: false,
          pollingIntervalMillis: 4000,
        },
        { url: '{…}/gateway', declaredIn: 'code', protocol: 'amf', streams: false },
      ],
      destinations: ['products'],
      configuredDestinations: ['products', 'unused'],
      libraries: [{ urls: ['rpc_4.6.0.23201.swz'] }],
      classes: [
        {
          alias: 'com.acme.Product',
          name: 'vo.Product',
          members: [
            { name: 'id', type: 'int' },
            { name: 'name', type: 'String' },
          ],
          sentByRuffle: ['id', 'name'],
          externalizable: false,
          complete: true,
        },
      ],
      urls: [],
      loads: [],
      sparkInputsIn: ['Main'],
      desktop: false,
      unread: [],
    });
  });

  it('has the channels that its code makes, with their settings', () => {
    const { channels } = read(
      [
        make('mx.messaging.channels.AMFChannel', ['fast', '../messagebroker/fast'], { pollingInterval: 0 }),
        make('mx.messaging.channels.StreamingAMFChannel', [], { uri: join(get(named('Config'), 'ROOT'), '/push') }),
        make('OwnChannel', ['own', 'xml/gate'], { pollingEnabled: false, pollingInterval: 5 }),
        make('mx.messaging.channels.AMFChannel', ['unknowable', join('http://old/', unknown)]),
        code.call('connect', 'http://other/app/messagebroker/amf2'),
      ],
      { name: 'Config', statics: { ROOT: { kinds: ['constant'], value: 'http://old:8080/shop' } } },
      { name: 'OwnChannel', extends: 'mx.messaging.channels.HTTPChannel' },
    );

    expect(channels.map((it) => [it.id, it.url, it.protocol, it.streams, it.pollingIntervalMillis])).toEqual([
      ['fast', '../messagebroker/fast', 'amf', false, 0],
      [undefined, 'http://old:8080/shop/push', 'amf', true, undefined],
      ['own', 'xml/gate', 'amfx', false, undefined],
      [undefined, 'http://other/app/messagebroker/amf2', 'amf', false, undefined],
    ]);
  });

  it("has the destinations that its own code names, and neither Flex's nor a journey's", () => {
    const { destinations } = read(
      [
        make(REMOTE_OBJECT, [], { destination: 'inMxml' }),
        make(REMOTE_OBJECT, ['inConstructor', either('a', 'b')]),
        set(get(self, 'consumer'), 'destination', get(named('Names'), 'FEED')),
        [named(REMOTE_OBJECT), 1, 'destination', true, 'inDescriptor'],
        make(REMOTE_OBJECT, [join('computed', unknown)]),
        make('Journey', [], { destination: 'Paris' }),
        set(literal({}), 'destination', 'Rome'),
      ],
      { name: 'Names', statics: { FEED: { kinds: ['constant'], value: 'inConstant' } } },
      { name: 'Journey' },
      { name: 'Service', extends: REMOTE_OBJECT, code: [self, 'inSuper', raw(0x49, 1)] },
      { name: 'mx.messaging.ChannelSet', code: [set(unknown, 'destination', 'auth')] },
    );

    expect(destinations).toEqual(['inConstant', 'inConstructor', 'inDescriptor', 'inMxml', 'inSuper']);
  });

  it('has the members that Flash Player sends, and those that Ruffle does', () => {
    const { classes } = read(
      [
        alias('com.acme.Order', 'vo.Order'),
        alias('com.acme.Orphan', 'vo.Orphan'),
        alias('>vo.Base', 'vo.Base'),
        alias('flex.messaging.io.ArrayCollection', 'mx.collections.ArrayCollection'),
      ],
      {
        name: 'vo.Base',
        extends: 'flash.events.EventDispatcher',
        members: { id: 'Number', total: { kinds: ['getter'] } },
      },
      {
        name: 'vo.Order',
        extends: 'vo.Base',
        members: {
          total: { kinds: ['setter'] },
          'private:secret': 'String',
          label: { kinds: ['getter'] },
          selected: { type: 'Boolean', transient: true },
          KIND: { kinds: ['constant'] },
          save: { kinds: ['method'] },
        },
      },
      { name: 'vo.Orphan', extends: 'library.Entity', implements: ['flash.utils.IExternalizable'] },
    );

    expect(classes).toMatchObject([
      {
        members: [
          { name: 'id', type: 'Number' },
          { name: 'total', type: 'String' },
        ],
        sentByRuffle: ['id', 'total', 'selected', 'KIND'],
        complete: true,
      },
      { alias: 'com.acme.Orphan', complete: false, externalizable: true },
    ]);
  });

  it('has the libraries that it loads, and not those that only a module might', () => {
    const contents = read(
      ['modules/Admin.swf', 'http://localhost:8080/shop/Report'],
      systemManager({
        cdRsls: [
          literal({ rsls: [`${ADOBE}/framework_4.6.0.23201.swz`, 'framework_4.6.0.23201.swz'] }),
          [make('mx.core.RSLData', [`${ADOBE}/rpc_4.6.0.23201.swz`])],
        ],
        rsls: [literal({ url: 'libs/own.swf' })],
        placeholderRsls: [[make('mx.core.RSLData', ['charts_4.6.0.23201.swf'])]],
      }),
    );
    const paths = ['a/far/away/framework_4.6.0.23201.swf', 'web/framework_4.6.0.23201.swf'];

    expect(contents).toMatchObject({ loads: ['modules/Admin.swf'], urls: ['http://localhost:8080/shop/Report'] });
    expect(locateLibraries(contents, 'web/main.swf', paths).map(({ file, problem }) => file ?? problem)).toEqual([
      'web/framework_4.6.0.23201.swf',
      expect.stringMatching(/rpc_4.6.0.23201.swz is missing. Ruffle will ask http:\/\/cdn.ruffle.rs for it/),
      expect.stringMatching(/own.swf is missing. The movie cannot start/),
    ]);
  });
});

describe('what Ruffle cannot do', () => {
  const TEXT_INPUT = 'spark.components.TextInput';

  it.each([
    [/Spark text inputs.* in Main.*Flash Player, AIR or a Royale build/, [make(TEXT_INPUT)]],
    [/Spark text inputs/, [make('Field')], { name: 'Field', extends: 'spark.components.TextArea' }],
    [/Spark text inputs/, [literal({ type: named(TEXT_INPUT) })]],
    [/Spark text inputs/, [code.call('create', named(TEXT_INPUT))]],
    [/streaming channel/, [make('mx.messaging.channels.StreamingAMFChannel', ['a', '/push'])]],
    [/no RTMP.*live/, [make('mx.messaging.channels.RTMPChannel', ['live', 'rtmp://old:2038'])]],
    [
      /cannot send a.File.data \(ByteArray\)/,
      [alias('a.File', 'File')],
      { name: 'File', members: { data: 'flash.utils.ByteArray' } },
    ],
    [/externalizable.*a.Own/, [alias('a.Own', 'Own')], { name: 'Own', implements: ['flash.utils.IExternalizable'] }],
    [/AIR application/, [], { name: 'Root', extends: 'mx.managers.WindowedSystemManager' }],
  ])('includes %s', (limit, statements, ...classes) => {
    expect(ruffleLimits(read(statements, ...classes))).toEqual([expect.stringMatching(limit)]);
  });

  it("does not include MX's inputs, text that is only shown, or what Flex itself makes", () => {
    const statements = [make('mx.controls.TextInput'), make('spark.components.TextArea', [], { editable: false })];

    expect(ruffleLimits(read(statements, { name: 'spark.skins.Skin', code: [make(TEXT_INPUT)] }))).toEqual([]);
  });
});

describe('a damaged or hostile movie', () => {
  const header = (signature: string, size: number) => {
    const bytes = Buffer.from(`${signature}\x0d\0\0\0\0`);
    bytes.writeUInt32LE(size, 4);
    return bytes;
  };

  it.each([
    ['is not a Flash movie', () => Buffer.from('<html>')],
    ['zlib data is damaged', () => Buffer.concat([header('CWS', 99), Buffer.from('nonsense')])],
    ['LZMA data ends too early', () => shopMovieInLzma.subarray(0, 200)],
    ['more than 128 MiB', () => Buffer.concat([header('ZWS', 2 ** 32 - 1), shopMovieInLzma.subarray(8)])],
    ['more than 128 MiB', () => Buffer.concat([header('CWS', 99), deflateSync(Buffer.alloc(129 << 20), { level: 1 })])],
    ['far more than any application', () => movie({ script: Array(9000).fill(raw(0x56, 0xff, 0x7f, 0x29)) })],
    ['too long', () => movie({ script: [() => Array(2 ** 20).fill(0x20)] })],
    ['not well-formed', () => movie({ script: ['<services><channels>'] })],
  ])(
    'says that %s',
    (reason, bytes) => {
      expect(readMovie(bytes()).unread).toEqual([expect.stringContaining(reason)]);
    },
    60_000,
  );

  it('keeps what it read before the damage, and around it', () => {
    const obfuscated = read([make(REMOTE_OBJECT, ['before']), raw(0xfe)], {
      name: 'B',
      code: [make(REMOTE_OBJECT, ['beside'])],
    });

    expect(obfuscated).toMatchObject({
      destinations: ['before', 'beside'],
      unread: [expect.stringMatching(/^1 of its methods/)],
    });
    expect(readMovie(shopMovie.subarray(0, -30))).toMatchObject({
      classes: [{ alias: 'com.acme.Product' }],
      unread: ['it ends too early'],
    });
  });

  it('cannot make a text, a loop or a line of ancestors grow without end', () => {
    const doubling = ['/messagebroker/a', ...Array(60).fill(raw(0x2a, 0xa0)), raw(0x10, 0xfc, 0xff, 0xff)];
    const { classes, unread } = read(
      [...doubling, alias('a.A', 'A')],
      { name: 'A', extends: 'B' },
      { name: 'B', extends: 'A' },
    );

    expect({ classes, unread }).toMatchObject({ classes: [{ complete: false }], unread: [] });
  });
});

describe("a project's movies", () => {
  const application = (...statements) => movie({ classes: [systemManager(), { name: 'Main', code: statements }] });

  it('have a main one, unless nothing tells them apart', () => {
    const found = (file: string, bytes: Buffer, pages: string[] = []) => ({ file, pages, contents: readMovie(bytes) });
    const caller = application(make(REMOTE_OBJECT, ['a']));
    const others = [found('logo.swf', movie(), ['index.html']), found('demo.swf', application(), ['index.html'])];
    const [a, b] = [found('a.swf', caller, ['a.html']), found('b.swf', caller, ['b.html'])];

    expect(chooseMovie([...others, a, found('old.swf', caller)]).likeliest).toEqual([a]);
    expect(chooseMovie([...others, a, b])).toEqual({ playable: [others[1], a, b], likeliest: [a, b] });
  });
});

describe("a movie's old page", () => {
  it.each([
    [
      'var flashvars = {};\nflashvars.a = "x%26y";\n// flashvars.old = "1";\nflashvars.b = "p" + q;',
      { a: 'x&y' },
      ['b'],
    ],
    [
      'swfobject.embedSWF("a.swf", "id", "100%", "100%", "9", "x.swf", {a: false, "b": \'c\', d: e});',
      { a: 'false', b: 'c' },
      ['d'],
    ],
    ['<param name="FlashVars" value="a=1&amp;user=<%= user %>"/>', { a: '1' }, ['user']],
    [
      'AC_FL_RunContent("FlashVars", "MMredirectURL=" + url); AC_FL_RunContent("flashvars", "a=1&b=" + b);',
      { a: '1' },
      ['b'],
    ],
  ])('gives its parameters: %s', (page, values, computed) => {
    expect(flashvarsIn(page)).toEqual({ values, computed });
  });
});
