import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Running, start } from './support.js';

let server: Running;
const get = (url: string) => fetch(`${server.url}/${url}`);
const movieList = async () => (await get('samples/movies.json')).json();

afterEach(() => server.close());

it('serves the page and its movie', async () => {
  server = await start();
  expect(await (await get('')).text()).toContain('<iframe src="client/"');
  expect(await (await get('client/')).text()).toContain('client.swf');
  expect(await (await get('client/client.swf')).text()).toMatch(/^CWS/);
  expect(await movieList()).toEqual({ movies: [] });
});

describe('FLEX_SAMPLES', () => {
  let folder: string;
  beforeEach(() => void (folder = mkdtempSync(path.join(tmpdir(), 'testdrive-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  it('offers the movies in its folder, and nothing else from there', async () => {
    for (const name of ['testdrive-chat', 'WEB-INF']) mkdirSync(path.join(folder, name));
    copyFileSync(path.join(__dirname, '../public/client.swf'), path.join(folder, 'testdrive-chat/main.swf'));
    writeFileSync(path.join(folder, 'WEB-INF/web.xml'), '<web-app/>');
    server = await start({ FLEX_SAMPLES: folder });

    expect(await movieList()).toEqual({ movies: [{ title: 'Chat', url: 'samples/testdrive-chat/' }] });
    expect(await (await get('samples/testdrive-chat/main.swf')).text()).toMatch(/^CWS/);
    for (const url of ['samples/WEB-INF/web.xml', 'samples/testdrive-chat/..%2FWEB-INF/web.xml']) {
      expect((await get(url)).status).toBe(404);
    }
  });

  it('says which folder it should name when there are no movies', async () => {
    server = await start({ FLEX_SAMPLES: folder });
    expect(await movieList()).toEqual({ movies: [], problem: expect.stringContaining('tomcat/webapps/samples') });
  });
});
