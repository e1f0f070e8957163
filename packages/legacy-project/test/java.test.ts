import { readFileSync, readdirSync } from 'node:fs';
import path from 'node:path';
import type { LegacyProject } from '../src/index.js';
import {
  BROKER,
  type Files,
  SCAN,
  destination,
  findingsOf,
  read,
  readShop,
  servicesConfig,
  signaturesOf,
  sources,
  springApp,
  zip,
} from './support.js';

const shopOf = (project: LegacyProject): string[] => signaturesOf(destination(project, 'shop'));
const membersOf = ({ classes }: LegacyProject): Record<string, string[]> =>
  Object.fromEntries(
    classes.map((it) => [it.alias, it.members.map(({ name, type, access }) => `${type.text} ${name} ${access}`)]),
  );

describe('methods', () => {
  it('are the public ones, with overloads, and with the type arguments of generic ancestors', async () => {
    const project = await readShop({
      Crud: 'public interface Crud<T, K> { T load(K id); default int count() { return 0; } static void help() {} }',
      Base: 'public abstract class Base<E> implements Crud<E, Long> {\npublic E load(Long id) {} public void save(E it) {} public <N extends Number> N[] sum(List<? extends E> all) {} }',
      Shop: `public class Shop extends Base<Item> { public Shop() {} void local() {} protected void guarded() {}
        @Override public void save(Item item) {} public void save(final int ids[], String... notes) {} }`,
      Item: 'public class Item {}',
    });
    expect(shopOf(project)).toEqual([
      'void save(Item item)',
      'void save(int[] ids, String[] notes)',
      'Item load(Long id)',
      'Number[] sum(List<Item> all)',
      'int count()',
    ]);
    expect(destination(project, 'shop').methods[1].overloads).toMatchObject([
      { declaredBy: 'com.acme.Base', file: 'src/com/acme/Base.java', line: 2 },
    ]);
  });

  it.each([
    ['int', { kind: 'number', primitive: true }],
    ['java.math.BigDecimal', { kind: 'decimal' }],
    ['java.sql.Timestamp', { kind: 'date' }],
    ['byte[]', { kind: 'bytes' }],
    ['char[]', { kind: 'string' }],
    ['byte[][]', { kind: 'array', element: { kind: 'bytes' } }],
    ['List', { kind: 'collection', element: { kind: 'any' } }],
    [
      'Map<Long, Set<Date>>',
      { kind: 'map', key: { kind: 'number' }, element: { element: { name: 'java.util.Date' } } },
    ],
    ['Names', { kind: 'collection', element: { kind: 'string' } }],
    ['Size', { kind: 'enum', name: 'com.acme.Shop$Size' }],
    ['Lost', { kind: 'unknown', name: 'com.acme.Lost' }],
  ])('sort the type %s', async (type, expected) => {
    const project = await readShop({
      Shop: `public class Shop { enum Size { S } public ${type} get() {} }`,
      Names: 'class Names extends ArrayList<String> {}',
    });
    expect(destination(project, 'shop').methods[0].overloads[0].returns).toMatchObject(expected);
  });

  it('are marked where they only wire the bean, and bring no value class then', async () => {
    const project = await readShop({
      Shop: `public class Shop { private ShopDao dao; public ShopDao getDao() {} public void setDao(ShopDao dao) {}
        @PostConstruct public void start() {} public String toString() {} public void setPrice(int price) {} public Manager getManager() {} }`,
      ShopDao: 'public interface ShopDao { void save(); }',
      Manager: 'public class Manager { public String name; }',
    });
    expect(
      destination(project, 'shop')
        .methods.filter(({ wiring }) => !wiring)
        .map(({ name }) => name),
    ).toEqual(['setPrice', 'getManager']);
    expect(project.classes.map(({ simpleName }) => simpleName)).toEqual(['Manager']);
  });

  it("come from Roo's aspects too", async () => {
    const project = await readShop(
      { Shop: 'public class Shop {}', Item: 'public class Item {}' },
      {
        'src/com/acme/Shop_Roo_Service.aj':
          'package com.acme;\nimport java.util.List;\nprivileged aspect Shop_Roo_Service {\n  public List<Item> Shop.list(int page) { return Item.findAll(); }\n}',
        'src/com/acme/Item_Roo_Entity.aj': `package com.acme; privileged aspect Item_Roo_Entity { declare @type: Item: @Entity;
          declare parents: Item implements java.io.Externalizable; @Id private Long Item.id = 0L; public Item.new() { super(); }
          public Long Item.getId() { return id; } public void Item.setId(Long id) {} }`,
      },
    );
    expect(shopOf(project)).toEqual(['List<Item> list(int page)']);
    expect(destination(project, 'shop').methods[0].overloads[0]).toMatchObject({
      file: 'src/com/acme/Shop_Roo_Service.aj',
      line: 4,
    });
    expect([membersOf(project), project.classes[0].externalizable]).toEqual([
      { 'com.acme.Item': ['Long id read-write'] },
      true,
    ]);
    expect(findingsOf(project)).toEqual([]);
  });

  it('are read past a syntax error and a missing superclass, which are reported', async () => {
    const project = await readShop({
      Shop: 'public class Shop extends Lost {\n public void a() { int = ; }\n public void b() {} }',
    });
    expect([shopOf(project), destination(project, 'shop').complete]).toEqual([['void a()', 'void b()'], false]);
    expect(findingsOf(project)).toEqual([
      expect.stringContaining(':1 missing Its superclass com.acme.Lost'),
      expect.stringContaining(':2 unread This is not valid Java'),
    ]);
  });

  it('are found in classes that inherit in a circle', async () => {
    const project = await readShop({
      Shop: 'public class Shop extends A { public A get() {} }',
      A: 'class A extends B<A.X> { public B b; }',
      B: 'class B<T> extends A {}',
    });
    expect(shopOf(project)).toEqual(['A get()']);
  });
});

describe('a source', () => {
  const source = (name: string, text: string): string =>
    `package com.acme;\r\npublic class Shop {\r\n String s = "${text}";\r\n public void ${name}() {} }`;
  const latin1 = (text: string): Buffer => Buffer.from(text, 'latin1');

  it.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${source('größe', '')}`), 'größe', false],
    ['UTF-16', Buffer.from(`\ufeff${source('größe', '')}`, 'utf16le'), 'größe', false],
    ['UTF-16BE without a mark', Buffer.from(source('größe', ''), 'utf16le').swap16(), 'größe', false],
    ['Latin-1 in a string', latin1(source('size', 'größe')), 'size', false],
    ['Latin-1 in a name', latin1(source('prénom', '')), 'prénom', true],
    ['GBK', latin1(source('\xb2\xe9\xd1\xaf', '')), '查询', true],
    ['Shift_JIS with a letter that ends in a backslash', latin1(source('size', '\x95\x5c')), 'size', false],
  ])('is read in %s', async (_, bytes, name, isGuess) => {
    const project = await readShop({}, { 'src/com/acme/Shop.java': bytes });
    expect(destination(project, 'shop').methods).toMatchObject([{ name, overloads: [{ line: 4 }] }]);
    expect(findingsOf(project)).toEqual(isGuess ? [expect.stringContaining('is not UTF-8')] : []);
  });

  it('is read in the encoding that the build names', async () => {
    const files = {
      'src/com/acme/Shop.java': latin1(source('\xf6\xe5\xed\xe0', '')),
      'pom.xml': '<project><encoding>Cp1251</encoding></project>',
    };
    expect(shopOf(await readShop({}, files))).toEqual(['void цена()']);
  });
});

describe('value classes', () => {
  it('have the members that BlazeDS sees', async () => {
    const project = await readShop({
      Shop: 'public class Shop { public Item get() {} }',
      Item: `public class Item { public int open; public static int shared; public transient int cache; private int hidden;
        public boolean isNew() {} public void setNew(boolean it) {} public Boolean isBoxed() {}
        public String getURL() {} public void setURL(String it) {} public Secret getTotal() {} public void setPin(int pin) {}
        public int getOdd() {} public void setOdd(String it) {} }`,
      Secret: 'public class Secret {}',
    });
    expect(membersOf(project)).toEqual({
      'com.acme.Item': [
        'boolean new read-write',
        'String URL read-write',
        'Secret total read-only',
        'int pin write-only',
        'int odd read-only',
        'int open read-write',
      ],
    });
  });

  it('are reached through members, ancestors, subclasses, type arguments and the bodies of vague methods', async () => {
    const project = await readShop({
      Shop: 'public class Shop { public Page<Order> page() {} public List report() { new ShopHelper(); return of(new Row()); } }',
      Page: 'public class Page<T> { public List<T> rows; }',
      Order:
        '@Data public class Order extends Entity { private Line[] lines; private State state; public static class Line {} }',
      Entity: 'public abstract class Entity { public long id; }',
      RushOrder: 'public class RushOrder extends Order {}',
      Unused: 'public class Unused extends Entity {}',
      State: 'public enum State { OPEN("o") { }, DONE("d"); }',
      Row: 'public class Row { public int sum; }',
      ShopHelper: 'public class ShopHelper { public int size; public void help() {} }',
    });
    expect(project.classes.map((it) => [it.alias, it.extends, it.members.length, it.reachedFrom])).toEqual([
      ['com.acme.Entity', undefined, 1, 'superclass of com.acme.Order'],
      ['com.acme.Order', 'com.acme.Entity', 2, 'shop.page'],
      ['com.acme.Order$Line', undefined, 0, 'com.acme.Order.lines'],
      ['com.acme.Page', undefined, 1, 'shop.page'],
      ['com.acme.Row', undefined, 1, 'the body of shop.report'],
      ['com.acme.RushOrder', 'com.acme.Order', 0, 'subclass of com.acme.Order'],
    ]);
    expect(project.enums).toMatchObject([{ name: 'com.acme.State', constants: ['OPEN', 'DONE'] }]);
  });

  it.each([
    [
      'BlazeDS is told to',
      {
        'web/WEB-INF/flex/services-config.xml': servicesConfig().replace(
          '<properties>',
          '$&<serialization><include-read-only>true</include-read-only></serialization>',
        ),
      },
    ],
    [
      'Spring Flex 1.5 finds Hibernate',
      { 'pom.xml': '<artifactId>spring-flex-core</artifactId><artifactId>hibernate-core</artifactId>' },
    ],
  ])('are sent with their read-only members where %s', async (_, files) => {
    const classes = {
      Shop: 'class Shop { public Item get() {} }',
      Item: '@Entity class Item { public Sum getSum() {} }',
      Sum: 'class Sum {}',
    };
    expect((await readShop(classes, files)).classes).toMatchObject([{ includeReadOnly: true }, { simpleName: 'Sum' }]);
    expect((await readShop(classes)).classes).toMatchObject([{ includeReadOnly: false }]);
  });

  it('are compared with the client', async () => {
    const project = await readShop(
      {
        Shop: 'public class Shop { public Item get() {} }',
        Item: 'public class Item { public int id; public Date made; public String note; }',
        Tick: 'class Tick {}',
      },
      {
        'flex/vo/Base.as': 'package vo { public class Base { public var id:int; } }',
        'flex/vo/Item.as': `package vo {\n// [RemoteClass(alias="old")]\n[Bindable] [RemoteClass(alias="com.acme.Item")]\npublic class Item extends Base {
          public var made:String = "}"; [Transient] public var shown:Boolean; public static var all:Array; private var _tags:Vector.<int>;
          public function get tags():Vector.<int> { var local:RegExp = /}"/; } public function set tags(it:Vector.<int>):void {}
          public function get label():String {} } }`,
        'flex/vo/Lost.as': 'package vo { [RemoteClass(alias="org.acme.Item")] public class Lost {} }',
        'flex/vo/Tick.as': 'package vo { public class Tick {} }',
        'flex/App.mxml': `<s:RemoteObject destination="shop"/><!-- <s:RemoteObject destination="old"/> -->\n<mx:Consumer destination="ticks"/>
          <fx:Script>registerClassAlias("com.acme.Tick", Tick);</fx:Script>`,
      },
    );
    expect(project.classes.map(({ alias, client }) => [alias, client?.name])).toEqual([
      ['com.acme.Item', 'vo.Item'],
      ['com.acme.Tick', 'vo.Tick'],
    ]);
    expect(findingsOf(project)).toEqual([
      'flex/App.mxml:2 mismatch The client uses the destination "ticks", which the server does not declare.',
      'flex/vo/Item.as:4 mismatch com.acme.Item: only the client has tags; only the Java has note; made is String in the client and Date in Java.',
      'flex/vo/Lost.as:1 mismatch The client has the alias org.acme.Item, but the Java has no such class. It has com.acme.Item.',
    ]);
  });
});

describe('a compiled class', () => {
  const folder = path.join(__dirname, 'compiled');
  const classFiles = (prefix: string): Files =>
    Object.fromEntries(
      readdirSync(path.join(folder, 'com/acme')).map((name) => [
        `${prefix}com/acme/${name}`,
        readFileSync(path.join(folder, 'com/acme', name)),
      ]),
    );

  it.each([
    ['its source', { 'src/Ledger.java': readFileSync(path.join(folder, 'Ledger.java')) }],
    ['WEB-INF/classes', classFiles('web/WEB-INF/classes/')],
    ['a jar', { 'web/WEB-INF/lib/ledger.jar': zip(classFiles('')) }],
  ])('is the same from %s', async (_, files) => {
    const project = await read(springApp(BROKER + SCAN, files));
    expect(destination(project, 'books').channels).toEqual(['plain', 'polled']);
    expect(signaturesOf(destination(project, 'books'))).toEqual([
      'int post(Ledger.Entry[] entries)',
      'Ledger.Entry load(long id, String reason)',
      'Map<Object, List<Ledger.Entry>> index(Object[] keys)',
    ]);
    expect(membersOf(project)).toEqual({
      'com.acme.Ledger$Entry': ['Ledger.Side side read-write', 'double amount read-write'],
    });
    expect([project.enums[0].constants, project.warnings]).toEqual([['DEBIT', 'CREDIT'], []]);
  });

  it('gives way to a source', async () => {
    const source = sources({
      Ledger: '@Service("books") @RemotingDestination public class Ledger { public void fresh() {} }',
    });
    const project = await read(springApp(BROKER + SCAN, { ...classFiles('web/WEB-INF/classes/'), ...source }));
    expect(signaturesOf(destination(project, 'books'))).toEqual(['void fresh()']);
  });

  it('is reported if it is cut short', async () => {
    const cut = readFileSync(path.join(folder, 'com/acme/Ledger.class')).subarray(0, 300);
    expect(findingsOf(await readShop({}, { 'bin/com/acme/Shop.class': cut }))).toContain(
      'bin/com/acme/Shop.class:0 unread This was skipped: it is cut short.',
    );
  });
});
