import path from 'node:path';
import { BROKER, sources, springApp, zip } from '../../legacy-project/test/support.js';
import { flexwire, folderWith, runInProcess } from './support.js';

const FILES = springApp(
  `${BROKER}<security:global-method-security secured-annotations="enabled"/><import resource="gone.xml"/>
  <bean id="shop" class="com.acme.Shop"><flex:remoting-destination/></bean>
  <bean id="db" class="x.Pool" p:password="hunter2"/><flex:message-destination id="news&#x9b;2J"/>`,
  {
    ...sources({
      Shop: 'public class Shop {\n@Secured("ROLE_A") public List<Item> find(String text) {} }',
      Item: 'public class Item { public int id; }',
    }),
    'flex/Item.as':
      'package { [RemoteClass(alias="com.acme.Item")] public class Item { public var id:int; public var name:String; } }',
  },
);

describe('flexwire check on a project', () => {
  it('reports what it found and from where, what it could not read, and where the client differs', async () => {
    const { status, stdout } = await runInProcess(['check', folderWith(FILES)]);
    expect(status).toBe(0);
    expect(stdout).toContain(`Destinations
  shop (remoting), from web/WEB-INF/flex-servlet.xml:2
      com.acme.Shop; on plain
      find(String text): List<Item>  ROLE_A  Shop.java:2
  news\\u009b2J (messaging), from web/WEB-INF/flex-servlet.xml:3
      on polled

Value classes
  com.acme.Item  1 member  also in the client  src/com/acme/Item.java:1
`);
    expect(stdout).toMatch(/Not read\n {2}web\/WEB-INF\/flex-servlet.xml:1: missing: Spring loads gone.xml/);
    expect(stdout).toMatch(/disagree\n {2}flex\/Item.as:1: mismatch: com.acme.Item: only the client has name/);
    expect(stdout).toMatch(/\n2 channels, 2 destinations, 1 method, 1 value class, 2 warnings.\n$/);
  });

  it("gives a war's JSON every member that a configuration's has, with methods and classes", async () => {
    const folder = folderWith({ ...FILES, 'shop.war': zip(FILES) });
    const alone = await runInProcess(['check', path.join(folder, 'web/WEB-INF/flex/services-config.xml'), '--json']);
    const { stdout } = await flexwire(['check', path.join(folder, 'shop.war'), '--json']);
    const project = JSON.parse(stdout);
    expect(Object.keys(project)).toEqual(expect.arrayContaining(Object.keys(JSON.parse(alone.stdout))));
    expect(project).toMatchObject({
      destinations: [{ methods: [{ name: 'find' }] }, { methods: [] }],
      classes: [{ alias: 'com.acme.Item' }],
    });
    expect(stdout).not.toMatch(/hunter2|"tree"/);
  });

  it("warns of Spring's file when it is given the configuration alone", async () => {
    const { stdout } = await runInProcess([
      'check',
      path.join(folderWith(FILES), 'web/WEB-INF/flex/services-config.xml'),
    ]);
    expect(stdout).toMatch(/flex-servlet.xml:1: unsupported: This file of Spring is not read.*default-channels/);
  });

  it('fails on a folder without an application', async () => {
    expect(await runInProcess(['check', folderWith()])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('PROJECT_UNREADABLE'),
    });
  });
});
