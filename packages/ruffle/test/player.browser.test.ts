import { EventEmitter, once } from 'node:events';
import path from 'node:path';
import express from 'express';
import { ruffleMiddleware, type RuffleOptions } from 'flexwire/ruffle';
import type { Page } from 'playwright-core';
import { useChromium } from '../../conformance/test/chromium.js';
import { reportingMovie } from './movie.js';
import { folderWith } from '../../../test/folders.js';
import { listen } from '../../../test/listen.js';

jest.setTimeout(120_000);

const newPage = useChromium();

/** Opens the movie, and waits until it has posted to /report/start. */
async function play(movie: Buffer, options: Partial<RuffleOptions>, prepare?: (page: Page) => Promise<unknown>) {
  const reports = new EventEmitter();
  const swf = path.join(folderWith({ 'main.swf': movie }), 'main.swf');
  const app = express()
    .use('/old/app', ruffleMiddleware({ swf, ...options }))
    .post('/report/:event', express.urlencoded(), (req, res) => {
      reports.emit(req.params.event, req.body);
      res.end();
    });
  const page = await newPage({ viewport: { width: 640, height: 480 } });
  await prepare?.(page);
  const [[variables]] = await Promise.all([once(reports, 'start'), page.goto(`${await listen(app)}/old/app`)]);
  return { page, reports, variables };
}

describe('in Chromium', () => {
  it('the movie gets its flashvars and the page its title, as text', async () => {
    const text = '</script></title><b>a&b=c + 100% "größe" &amp;';
    const movie = reportingMovie('/report/start', '/report/click');
    const { page, variables } = await play(movie, { title: text, flashvars: { text, n: 5 } });
    expect(variables).toMatchObject({ text, n: '5' });
    expect(await page.title()).toBe(text);
    expect(await page.locator('#player').boundingBox()).toEqual({ x: 0, y: 0, width: 640, height: 480 });
  });

  it('the movie gets the first click', async () => {
    const movie = reportingMovie('/report/start', '/report/click');
    const { page, reports } = await play(movie, { width: 400, height: '50%' });
    expect(await page.locator('#player').boundingBox()).toEqual({ x: 120, y: 0, width: 400, height: 240 });
    await page.mouse.move(320, 200, { steps: 3 });
    const clicked = once(reports, 'click', { signal: AbortSignal.timeout(60_000) });
    await page.mouse.click(320, 200);
    await expect(clicked).resolves.toHaveLength(1);
  });

  it('the movie gets keys although it was clicked while Ruffle was loading', async () => {
    const clickWhileLoading = (page: Page) =>
      page.route('**/*.wasm', (route) => page.mouse.click(320, 200).then(() => route.continue()));
    const { page, reports } = await play(reportingMovie('/report/start', '/report/click'), {}, clickWhileLoading);
    const pressed = once(reports, 'key', { signal: AbortSignal.timeout(30_000) });
    await page.keyboard.press('a');
    await expect(pressed).resolves.toHaveLength(1);
  });

  it("a library at hand comes from the page's server, and the console names one that does not", async () => {
    const askedOutside: string[] = [];
    const outside = await listen((req, res) => {
      askedOutside.push(req.url!);
      res.writeHead(404, { 'Access-Control-Allow-Origin': '*' }).end('none');
    });
    const libraries = [path.join(folderWith({ 'rpc_4.6.swf': 'library' }), 'rpc_4.6.swf')];
    const movie = reportingMovie('/report/start', `${outside}/pub/rpc_4.6.swz`, `${outside}/pub/mx_4.6.swz`);
    const { page } = await play(movie, { libraries });

    await Promise.all([page.waitForRequest('**/old/app/_ruffle/libraries/rpc_4.6.swz'), page.mouse.click(320, 200)]);
    const warned = page.waitForEvent('console', (message) => message.text().includes('is missing'));
    await page.keyboard.press('a');
    expect((await warned).text()).toContain(`mx_4.6.swz is missing, so Ruffle asked ${outside} for it`);
    expect(askedOutside).toEqual(['/pub/mx_4.6.swz']);
  });

  it("requests for an old origin, and those that a rule rewrites, reach the page's server", async () => {
    const reachedOldServer = jest.fn((_req, res) => res.end());
    const old = await listen(reachedOldServer);
    const { page, reports } = await play(reportingMovie(`${old}/report/start`, `${old}/MOVED/click`), {
      oldOrigins: [old],
      config: { urlRewriteRules: [[/^.*\/moved\/(\w+)$/i, '/report/$1']] },
    });
    await Promise.all([once(reports, 'click'), page.mouse.click(320, 200)]);
    expect(reachedOldServer).not.toHaveBeenCalled();
  });
});
