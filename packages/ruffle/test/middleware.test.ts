import { spawnSync } from 'node:child_process';
import { symlinkSync, unlinkSync } from 'node:fs';
import { get } from 'node:http';
import path from 'node:path';
import { buildSync } from 'esbuild';
import express from 'express';
import express4 from 'express4';
import { FlexwireError } from 'flexwire';
import { ruffleMiddleware, type RuffleOptions } from 'flexwire/ruffle';
import { folderWith } from '../../../test/folders.js';
import { listen } from '../../../test/listen.js';

const MOVIE = 'FWS, then the movie';
const PASSED_ON = 418;

function webApp(): string {
  const secrets = ['outside.xml', 'app-old/a.xml', 'app/WEB-INF/web.xml', 'app/sub/meta-inf/context.xml'];
  secrets.push('app/.hidden.xml', 'app/.git/a.xml', 'app/login.jsp', 'app/node_modules/a/package.json');
  const root = folderWith({
    ...Object.fromEntries(secrets.map((name) => [name, 'secret'])),
    'app/main.swf': MOVIE,
    'app/framework_4.1.swz': 'rsl',
    'app/modules/Größe 100%.SWF': 'module',
    'app/level.dat': 'level',
    'app/folder.xml/a.txt': 'text',
  });
  return path.join(root, 'app');
}

function serve(options: Partial<RuffleOptions> = {}, folder = webApp()): Promise<string> {
  const ruffle = ruffleMiddleware({ swf: path.join(folder, 'main.swf'), ...options });
  return listen((req, res) => ruffle(req, res, (error) => res.writeHead(error ? 500 : PASSED_ON).end()));
}

/** Sends the path as it is written; fetch would tidy it. */
const statusOf = (origin: string, path: string) =>
  new Promise((resolve, reject) =>
    get(origin, { path }, (res) => resolve(res.resume().statusCode)).on('error', reject),
  );

const textOf = async (url: string | URL) => (await fetch(url)).text();
const settingsOf = (html: string) => JSON.parse(/id="settings">(.*?)<\/script/s.exec(html)![1]);
const scriptsOf = (html: string) => [...html.matchAll(/<script src="(.*?)"/g)].map((match) => match[1]);

describe('the page', () => {
  const mounted = (app: express.Express, mount: string) =>
    listen(app.use(mount, ruffleMiddleware({ swf: path.join(webApp(), 'main.swf') })));

  it.each<[string, string, () => Promise<string>]>([
    ['node:http', '', () => serve()],
    ['node:http with a base path', '/old/app', () => serve({ basePath: '/old/app/' })],
    ['Express 5', '', () => mounted(express(), '/')],
    ['Express 5 under a path with a parameter', '/acme/app', () => mounted(express(), '/:tenant/app')],
    ['Express 4 under a path', '/old/app', () => mounted(express4(), '/old/app')],
  ])('finds its scripts and its movie on %s', async (_, mount, start) => {
    const origin = await start();
    const page = await fetch(`${origin}${mount}?a=1`);
    expect(page.url).toBe(`${origin}${mount}/?a=1`);
    expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');

    const html = await page.text();
    const scripts = await Promise.all(scriptsOf(html).map((src) => textOf(new URL(src, page.url))));
    expect(scripts.map((script) => script.includes('RufflePlayer'))).toEqual([true, true]);
    expect(await textOf(new URL(settingsOf(html).load.url, page.url))).toBe(MOVIE);
  });

  it("has Flex's settings, which the configuration may override", async () => {
    const { load } = settingsOf(await textOf(await serve({ config: { autoplay: 'off', quality: 'low' } })));
    expect(load).toMatchObject({ preferredRenderer: 'wgpu-webgl', autoplay: 'off', quality: 'low' });
    expect(load).toMatchObject({ allowScriptAccess: true, deviceFontRenderer: 'canvas' });
  });

  it('keeps the title and the flashvars as text', async () => {
    const markup = '</title></script><!--<b>&amp;"$&';
    const html = await textOf(await serve({ title: markup, flashvars: { [markup]: markup, n: 1, no: undefined } }));
    expect(html).not.toMatch(/<b>|<!--|&amp;<\/title>/);
    expect(settingsOf(html).load.parameters).toEqual({ [markup]: markup, n: '1' });
  });

  it('plays a movie whose name needs escaping', async () => {
    const name = 'ü #1 100%.swf';
    const origin = await serve({ swf: path.join(folderWith({ [`.build/${name}`]: MOVIE }), '.build', name) });
    expect(await textOf(new URL(settingsOf(await textOf(origin)).load.url, origin))).toBe(MOVIE);
  });

  it('passes on other methods and other paths', async () => {
    const origin = await serve({ basePath: '/app' });
    expect((await fetch(`${origin}/app/`, { method: 'POST' })).status).toBe(PASSED_ON);
    for (const path of ['/', '/app-main.swf', '/app/messagebroker/amf', '/app/%E0%A4%A', '/app/framework_4.1.swz']) {
      expect([path, await statusOf(origin, path)]).toEqual([path, PASSED_ON]);
    }
  });
});

describe('files', () => {
  it('has browsers keep Ruffle, but check whether the movie has changed', async () => {
    const origin = await serve();
    const script = await fetch(new URL(scriptsOf(await textOf(origin))[0], origin));
    expect(script.headers.get('cache-control')).toContain('immutable');
    const wasm = await fetch(new URL(/\w{20}\.wasm/.exec(await script.text())![0], script.url), { method: 'HEAD' });
    expect(wasm.headers.get('content-type')).toBe('application/wasm');

    const { headers } = await fetch(`${origin}/main.swf`);
    expect(headers.get('content-type')).toBe('application/x-shockwave-flash');
    expect(headers.get('cache-control')).toContain('max-age=0');
    const again = { 'If-None-Match': headers.get('etag')!, 'Cache-Control': 'max-age=0' };
    expect((await fetch(`${origin}/main.swf`, { headers: again })).status).toBe(304);
  });

  it('answers ranges', async () => {
    const movie = `${await serve()}/main.swf`;
    expect(await (await fetch(movie, { headers: { Range: 'bytes=0-2' } })).text()).toBe('FWS');
    expect((await fetch(movie, { headers: { Range: 'bytes=999-' } })).status).toBe(416);
  });

  it('passes on a request for a movie that has been removed', async () => {
    const folder = webApp();
    const origin = await serve({}, folder);
    unlinkSync(path.join(folder, 'main.swf'));
    expect(await statusOf(origin, '/main.swf')).toBe(PASSED_ON);
  });

  it('serves RSLs and modules on request, and further extensions by name', async () => {
    const origin = await serve({ assets: true });
    expect(await textOf(`${origin}/framework_4.1.swz?v=2`)).toBe('rsl');
    expect(await textOf(`${origin}/modules/${encodeURIComponent('Größe 100%.SWF')}`)).toBe('module');
    expect(await statusOf(origin, '/level.dat')).toBe(PASSED_ON);
    expect(await textOf(`${await serve({ assets: ['.DAT'] })}/level.dat`)).toBe('level');
  });

  it("serves Flex's libraries beside the movie and those that are named, and no others", async () => {
    const files = { 'main.swf': MOVIE, 'rpc_4.6.swz': 'signed', 'rpc_4.6.swf': 'plain', 'mx_4.6.swf': 'only plain' };
    const folder = folderWith({ ...files, 'own_1.0.swf': 'secret', 'far/ü.swf': 'named' });
    const origin = await serve({ libraries: [path.join(folder, 'far/ü.swf')] }, folder);
    const names = ['rpc_4.6.swz', 'rpc_4.6.swf', 'mx_4.6.swz', 'ü.swf', 'own_1.0.swf'];

    const served = await Promise.all(names.map((name) => textOf(`${origin}/_ruffle/libraries/${name}`)));
    expect(served).toEqual(['signed', 'plain', 'only plain', 'named', '']);
  });

  it('never serves private files or files outside the folder, by any spelling or link', async () => {
    const folder = webApp();
    const links = { 'out.xml': '../outside.xml', up: '..', conf: 'WEB-INF', 'login.txt': 'login.jsp' };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, path.join(folder, name));
    const origin = await serve({ assets: true }, folder);
    const paths = [
      ...['/WEB-INF/web.xml', '/%57EB-INF%2fweb.xml', '//WEB-INF/web.xml', '/sub/meta-inf/context.xml'],
      ...['/.hidden.xml', '/.git/a.xml', '/login.jsp', '/login.jsp%00.xml', '/node_modules/a/package.json'],
      ...['/../outside.xml', '/%2e%2e%2foutside.xml', '/..%5coutside.xml', '/_ruffle/0.6.0/package.json'],
      ...['/out.xml', '/up/app-old/a.xml', '/conf/web.xml', '/login.txt', '/folder.xml', '/modules/', '/missing.swf'],
    ];
    for (const path of paths) expect([path, await statusOf(origin, path)]).toEqual([path, PASSED_ON]);
  });
});

describe('start-up', () => {
  const start = (options: object) => () => ruffleMiddleware({ swf: path.join(webApp(), 'main.swf'), ...options });

  it('names a movie that is missing or is no movie', () => {
    expect(start({ swf: 'gone.swf' })).toThrow(FlexwireError);
    expect(start({ swf: 'gone.swf' })).toThrow(/^RUFFLE_SWF_UNREADABLE: .*gone\.swf \(ENOENT\)/);
    expect(start({ swf: webApp() })).toThrow(/^RUFFLE_SWF_UNREADABLE: .*EISDIR/);
    expect(start({ swf: path.join(webApp(), 'login.jsp') })).toThrow(/^RUFFLE_NOT_A_SWF: .*login\.jsp/);
  });

  it.each([
    ['swf', undefined],
    ['width', '1px}</style>'],
    ['height', -1],
    ['flashvars', 'a=1&b=2'],
    ['flashvars', { user: { id: 1 } }],
    ['assets', ['dat']],
    ['assets', 'public'],
    ['oldOrigins', ['erp.example.com:8080']],
    ['oldOrigins', ['http://erp.example.com/app']],
    ['basePath', 'app'],
    ['libraries', 'rpc.swz'],
    ['libraries', ['gone.swz']],
    ['libraries', [__filename]],
  ])('refuses %s: %j', (name, value) => {
    expect(start({ [name]: value })).toThrow(`RUFFLE_INVALID_OPTION: The option "${name}"`);
  });

  it('refuses to publish a folder inside WEB-INF', () => {
    const swf = path.join(folderWith({ 'WEB-INF/flex/main.swf': MOVIE }), 'WEB-INF/flex/main.swf');
    expect(start({ swf, assets: true })).toThrow(/^RUFFLE_PRIVATE_FOLDER/);
  });

  it('gives the install command where Ruffle is not installed', () => {
    const cwd = folderWith({ 'main.swf': MOVIE });
    buildSync({
      entryPoints: [path.join(__dirname, '../src/index.ts')],
      alias: { flexwire: path.join(__dirname, '../../context/src/errors.ts') },
      external: ['@ruffle-rs/ruffle'],
      bundle: true,
      platform: 'node',
      outfile: path.join(cwd, 'ruffle.js'),
    });
    const script = "require('./ruffle.js').ruffleMiddleware({ swf: 'main.swf' })";
    const { stderr } = spawnSync(process.execPath, ['-e', script], { cwd, env: {}, encoding: 'utf8' });
    const version = jest.requireActual('../../../package.json').peerDependencies['@ruffle-rs/ruffle'];
    expect(stderr).toContain('RUFFLE_NOT_INSTALLED: ');
    expect(stderr).toContain(`npm install --save-exact @ruffle-rs/ruffle@${version}`);
  });
});
