import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { AuthenticationProvider, FlexContext, createContext, createMessageBroker, flexMiddleware } from 'flexwire';
import { connect } from 'flexwire/client';
import { aliasOf, decodePacket, encodePacket } from 'flexwire/codec';
import { afterTest } from '../../../test/cleanup.js';
import { listen } from '../../../test/listen.js';
import { code, movie, systemManager, withZlib } from '../../legacy-project/test/assemble-movie.cjs';
import { zip } from '../../legacy-project/test/support.js';
import { Browser, pageSettings, rawRequest, startServe } from './serve-support.js';
import { flexwire, folderWith } from './support.js';

jest.setTimeout(120_000);

const { alias, make } = code;
const ADOBE = 'http://fpdownload.adobe.com/pub/swz/flex/4.6.0.23201';
const library = (name: string) => [make('mx.core.RSLData', [`${ADOBE}/${name}_4.6.0.23201.swz`])];

const SHOP = withZlib(
  movie({
    classes: [
      systemManager({ cdRsls: [library('framework'), library('rpc')] }),
      { name: 'vo.Account', members: { login: 'String', selected: { transient: true } } },
      { name: 'vo.Cat', members: { legs: 'int' } },
      { name: 'vo.Dog', members: { legs: 'int' } },
      {
        name: 'Shop',
        code: [
          make('mx.rpc.remoting.RemoteObject', ['probe'], { endpoint: 'http://dev.example:8089/shop/own/gate' }),
          make('spark.components.TextInput'),
          ...['modules/admin.swf', 'http://reports.example/shop/Report', 'http://help.example/manual'],
          ...['Account', 'Cat', 'Dog'].map((name) => alias(`com.acme.${name}`, `vo.${name}`)),
        ],
      },
    ],
  }),
);
const ADMIN = movie({
  classes: [{ name: 'vo.Role', members: { role: 'String' } }],
  script: [alias('com.acme.Role', 'vo.Role')],
});
const OTHER = movie({
  classes: [systemManager(), { name: 'Other', code: [make('mx.rpc.remoting.RemoteObject', ['probe'])] }],
});

const WEB = {
  'WEB-INF/flex/services-config.xml': `<services-config>
    <security><login-command class="a.Login" server="all">
      <per-client-authentication>true</per-client-authentication></login-command></security>
    <channels><channel-definition id="configured" class="mx.messaging.channels.AMFChannel">
      <endpoint url="http://{server.name}:{server.port}/{context.root}/messagebroker/configured"
        class="flex.messaging.endpoints.AMFEndpoint"/></channel-definition></channels></services-config>`,
  'flex/index.html':
    '<script>var flashvars = { locale: "de", theme: "dark", user: name() }; embed("shop.swf")</script>',
  'flex/shop.swf': SHOP,
  'flex/settings.xml': '<settings/>',
  'flex/modules/admin.swf': ADMIN,
  'libs/framework_4.6.0.23201.swf': 'the framework',
  'other.swf': OTHER,
};

@AuthenticationProvider()
class Anyone {
  authenticate(name: string) {
    return { name, authorities: [] };
  }
}

async function oldServer(): Promise<string> {
  const context = await createContext({ beans: [Anyone] });
  afterTest(() => context.close());
  const broker = await createMessageBroker(context, {
    channels: [
      { id: 'amf', path: 'messagebroker/amf' },
      { id: 'configured', path: 'messagebroker/configured' },
      { id: 'own', path: 'own/gate' },
    ],
    security: { perClient: true },
    remotingDestinations: [
      {
        id: 'probe',
        bean: {
          channel: () => FlexContext.channelId,
          user: () => FlexContext.user?.name,
          aliases: (...values) => values.map((value) => aliasOf(value) ?? 'none').join(),
        },
      },
    ],
  });
  return `${await listen(flexMiddleware(broker, { basePath: '/shop' }))}/shop`;
}

async function serve(...args: string[]) {
  const served = await startServe(['--forward', await oldServer(), ...args]);
  afterTest(served.stop);
  return served;
}

async function call(endpoint: string, method: string) {
  const client = await connect(endpoint);
  return client.call('probe', method).finally(() => client.close());
}

/** In AMF0 and without class names, as Ruffle does. */
async function callAsRuffle(endpoint: string, operation: string, body: unknown[]) {
  const message = { body, destination: 'probe', operation, headers: { DSId: 'nil' }, messageId: 'one', clientId: null };
  const value = [{ ...message, source: null, timestamp: 0, timeToLive: 0 }];
  const packet = encodePacket({ version: 0, bodies: [{ target: 'null', response: '/1', value }] });
  const reply = await fetch(endpoint, {
    method: 'POST',
    headers: { 'Content-Type': 'application/x-amf' },
    body: packet,
  });
  return decodePacket(Buffer.from(await reply.arrayBuffer())).bodies[0].value.body;
}

describe('flexwire serve FOLDER', () => {
  it('plays the main movie at its old place, with its files, parameters and libraries', async () => {
    const { url, output } = await serve(folderWith(WEB), '--flashvar', 'theme=light');
    const page = await pageSettings(`${url}/?a=1`);
    const textOf = async (relative: string) => (await fetch(new URL(relative, page.url))).text();

    expect(page.url).toBe(`${url}/shop/flex/?a=1`);
    expect(page.load).toMatchObject({ url: 'shop.swf', parameters: { locale: 'de', theme: 'light' } });
    expect(await textOf('settings.xml')).toBe('<settings/>');
    const [, libraryUrl] = page.libraries.find(([from]) => new RegExp(from).test(`${ADOBE}/framework_4.6.0.23201.swz`));
    expect(await textOf(libraryUrl)).toBe('the framework');
    expect((await rawRequest(url, '/shop/flex/settings.xml', { headers: { host: 'other.example' } })).status).toBe(404);

    expect(output()).toContain('--swf chooses another movie: other.swf');
    expect(output()).toMatch(/warning: flex\/shop.swf: Spark text inputs take no typing/);
    expect(output()).toMatch(/rpc_4.6.0.23201.swz is missing. Ruffle will ask http:\/\/cdn.ruffle.rs/);
    expect(output()).not.toMatch(/framework_\S+ is missing/);
    expect(output()).toMatch(/computes the movie's parameter "user"/);

    const rewritten = (asked: string) =>
      page.rules.reduce((result, [{ source }, to]) => result.replace(new RegExp(source), to), asked);
    const own = ['https://a.example:9400/shop/messagebroker/amf', 'http://dev.example:8089/shop/own/gate'];
    own.push('http://reports.example/shop/Report?a=1', 'http://localhost:8080/shop/upload');
    const foreign = ['http://help.example/manual', 'http://help.example/shop/', 'http://localhost:8080/shopping/'];
    expect(own.map(rewritten)).toEqual(own.map((it) => it.replace(new URL(it).origin, '')));
    expect(foreign.map(rewritten)).toEqual(foreign);
  });

  it("has the project's channels and its login for each client", async () => {
    const { url } = await serve(folderWith(WEB));
    const endpoint = `${url}/shop/messagebroker/configured`;
    const first = new Browser(url);
    const second = new Browser(url, first.cookies);
    await first.login('ann');
    await second.login('bob');

    expect([await first.call('user'), await second.call('user')]).toEqual(['ann', 'bob']);
    expect(await call(endpoint, 'channel')).toBe('configured');
  });

  it('plays a movie from a .war, and leaves nothing behind', async () => {
    const war = path.join(folderWith({ 'shop.war': zip(WEB) }), 'shop.war');
    const temporary = folderWith({});
    const { url, stop } = await startServe([war, '--forward', await oldServer()], { TMPDIR: temporary });
    afterTest(stop);

    expect(Buffer.from(await (await fetch(`${url}/shop/flex/modules/admin.swf`)).arrayBuffer())).toEqual(ADMIN);
    expect(await (await fetch(`${url}/shop/flex/_ruffle/libraries/framework_4.6.0.23201.swz`)).text()).toBe(
      'the framework',
    );
    const [unpacked] = readdirSync(temporary);
    await stop();
    expect(existsSync(path.join(temporary, unpacked))).toBe(false);
  });

  it('takes the movie that the index page names, although it is built outside the web root', async () => {
    const web = { 'web/WEB-INF/web.xml': '<web-app/>', 'web/index.html': '<embed src="two.swf">' };
    const { output } = await serve(folderWith({ ...web, 'client/one.swf': OTHER, 'client/two.swf': OTHER }));

    expect(output()).toContain('playing client/two.swf');
  });

  it('lets --swf choose among movies that nothing tells apart', async () => {
    const project = folderWith({ 'a/one.swf': OTHER, 'b/two.swf': OTHER });
    const forward = ['--forward', await oldServer()];

    expect(await flexwire(['serve', project, ...forward])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/CLI_WHICH_MOVIE.*several movies.*a\/one.swf, b\/two.swf/),
    });
    expect((await flexwire(['serve', project, ...forward, '--swf', 'three.swf'])).stderr).toMatch(
      /has no movie three.swf/,
    );
    expect((await pageSettings((await serve(project, '--swf', 'two.swf')).url)).load.url).toBe('two.swf');
  });
});

describe.each([
  ['FOLDER', (folder: string) => [folder]],
  ['--swf', (folder: string) => ['--swf', path.join(folder, 'flex/shop.swf')]],
])('flexwire serve %s', (_, args) => {
  it("needs no flag for an endpoint in the movie's code, or for the aliases of the movie and its modules", async () => {
    const { url, output } = await serve(...args(folderWith(WEB)));
    const values = [{ login: 'ann', selected: false }, { role: 'clerk' }, { role: 'clerk', more: 1 }, { legs: 4 }];

    expect(await call(`${url}/shop/own/gate`, 'channel')).toBe('own');
    expect(await callAsRuffle(`${url}/shop/messagebroker/amf`, 'aliases', values)).toBe(
      'com.acme.Account,com.acme.Role,none,none',
    );
    expect(output()).toMatch(/com.acme.Cat and com.acme.Dog have the same members.*--alias ALIAS=legs/);
  });
});
