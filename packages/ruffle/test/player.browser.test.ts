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
