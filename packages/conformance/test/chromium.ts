import { existsSync } from 'node:fs';
import path from 'node:path';
import { type Browser, type BrowserContextOptions, type Page, chromium } from 'playwright-core';

/**
 * Runs one Chromium for the tests of a file, and gives the way to open pages in it.
 * Each page has cookies of its own, and is closed when its test ends.
 */
export function useChromium(): (options?: BrowserContextOptions) => Promise<Page> {
  let browser: Browser | undefined;

  beforeAll(async () => {
    const candidates = (process.env.PATH ?? '').split(path.delimiter).map((folder) => path.join(folder, 'chromium'));
    const executablePath = candidates.find(existsSync);
    if (!executablePath) throw new Error('This test needs chromium on the PATH: apt-get install chromium');
    // Ruffle needs WebGL, which SwiftShader provides on a machine without a GPU.
    browser = await chromium.launch({ executablePath, args: ['--no-sandbox', '--enable-unsafe-swiftshader'] });
  }, 120_000);
  afterEach(() => Promise.all(browser?.contexts().map((context) => context.close()) ?? []));
  afterAll(() => browser?.close());

  return (options) => browser!.newPage(options);
}
