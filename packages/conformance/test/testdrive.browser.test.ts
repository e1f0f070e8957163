// Uses the test drive's page as a visitor would. The movie is a canvas, so it is clicked by position,
// its text fields are read through the clipboard, and a second client checks what reached the server.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from 'flexwire/client';
import type { Product } from '../../../samples/testdrive/src/shop/product.js';
import { type Running, start } from '../../../samples/testdrive/test/support.js';
import { useChromium } from './chromium.js';

/** Points on the movie's stage, as samples/testdrive/client lays it out. */
const AT = {
  status: [600, 30],
  user: [820, 30],
  password: [950, 30],
  signOut: [1020, 30],
  search: [250, 124],
  firstRow: [120, 192],
  name: [240, 448],
  price: [505, 448],
  stock: [605, 448],
  save: [68, 492],
  new: [146, 492],
  delete: [224, 492],
  order: [474, 492],
  chatLog: [1000, 440],
  chatDraft: [900, 492],
} as const;
type Place = keyof typeof AT;
const QUOTES = { x: 925, y: 108, width: 130, height: 155 };
const PATIENCE_MILLIS = 120_000;

jest.setTimeout(600_000);

const newPage = useChromium();
let server: Running;
let other: Connection;

async function startServer(environment?: Record<string, string>): Promise<void> {
  server = await start(environment);
  other = await server.connect();
}
afterEach(() => server.close());

async function eventually(check: () => Promise<unknown>): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MILLIS; ; await sleep(250)) {
    try {
      return void (await check());
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

async function visit() {
  const page = await newPage({
    viewport: { width: 1160, height: 830 },
    // Without a GPU, a quarter of the pixels is much less work.
    deviceScaleFactor: 0.5,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  page.setDefaultTimeout(PATIENCE_MILLIS);
  await page.goto(server.url);
  return page;
}

async function openMovie() {
  const page = await visit();
  const { x, y } = (await page.locator('iframe').boundingBox())!;
  const click = (place: Place) => page.mouse.click(x + AT[place][0], y + AT[place][1]);
  async function selectAll(place: Place): Promise<void> {
    await click(place);
    await page.keyboard.press('Control+a');
  }
  async function read(place: Place): Promise<string> {
    await page.evaluate("navigator.clipboard.writeText('')");
    await selectAll(place);
    await page.keyboard.press('Control+c');
    return page.evaluate('navigator.clipboard.readText()');
  }
  const movie = {
    page,
    click,
    async type(place: Place, text: string) {
      await selectAll(place);
      await page.keyboard.type(text);
    },
    shows: (place: Place, text: string) => eventually(async () => expect(await read(place)).toContain(text)),
    pickFirstRow: (name: string) =>
      eventually(async () => {
        await click('firstRow');
        expect(await read('name')).toBe(name);
      }),
    quotePixels: () => page.screenshot({ clip: { ...QUOTES, x: x + QUOTES.x, y: y + QUOTES.y } }),
  };
  await movie.shows('status', 'Connected');
  return movie;
}

const findProducts = (name: string) => other.call<Product[]>('product', 'getProductsByName', name);

describe("the test drive's movie", () => {
  beforeEach(() => startServer());

  it("edits a product, and follows another client's change to it", async () => {
    const movie = await openMovie();
    await movie.pickFirstRow('Ridgeline Tent');
    await movie.type('price', '9.5');
    await movie.click('save');
    await movie.shows('status', 'Saved Ridgeline Tent.');
    const [tent] = await findProducts('Ridgeline');
    expect(tent).toMatchObject({ price: 9.5, qtyInStock: 14, description: 'Sleeps two and stands up to a gale.' });

    await other.call('product', 'update', { ...tent, qtyInStock: 777 });
    await movie.shows('stock', '777');
  });

  it('creates, finds and deletes a product, and says why one is refused', async () => {
    const movie = await openMovie();
    await movie.type('name', 'Axe');
    await movie.type('price', '-7');
    await movie.type('stock', '2');
    await movie.click('save');
    await movie.shows('status', 'Client.Validation');
    await movie.type('price', '7');
    await movie.click('save');
    await movie.shows('status', 'Saved Axe.');
    expect([...(await findProducts('Axe'))]).toMatchObject([{ price: 7, qtyInStock: 2 }]);

    await movie.click('new');
    await movie.type('search', 'ax');
    await movie.pickFirstRow('Axe');
    await movie.click('delete');
    await movie.shows('status', 'Deleted Axe.');
    expect(await findProducts('Axe')).toHaveLength(0);
  });

  it('can order only between signing in and signing out', async () => {
    const movie = await openMovie();
    await movie.pickFirstRow('Ridgeline Tent');
    await movie.click('order');
    await movie.shows('status', 'Client.Authentication');

    await movie.type('user', 'bob');
    await movie.type('password', 'bob-demo\n');
    await movie.shows('status', 'Welcome, bob.');
    await movie.click('order');
    await movie.shows('status', 'Ordered one Ridgeline Tent for 289.00.');
    await movie.shows('stock', '13');

    await movie.click('signOut');
    await movie.shows('status', 'Connected');
    await movie.click('order');
    await movie.shows('status', 'Client.Authentication');
  });

  it("chats with another client, and shows the page's announcement as text", async () => {
    const movie = await openMovie();
    const chat = await other.subscribe('chat');
    await movie.type('chatDraft', 'Hello\n');
    expect((await chat.receive(PATIENCE_MILLIS)).body).toMatchObject({ chatMessage: 'Hello' });
    for (const notALine of [null, 5, 'text', { chatMessage: {} }]) await other.publish('chat', notALine);
    await other.publish('chat', { user: 'zoë', chatMessage: 'Grüße' });
    await movie.shows('chatLog', 'zoë: Grüße');

    await movie.page.getByLabel('Announcement').fill('<b>Sale</b> & more');
    await movie.page.getByRole('button', { name: 'Push' }).click();
    await movie.shows('chatLog', 'REST: <b>Sale</b> & more');
  });

  it('shows changing quotes, and does again once the server has restarted', async () => {
    const movie = await openMovie();
    async function quotesChange(): Promise<void> {
      const before = await movie.quotePixels();
      await eventually(async () => expect(before.equals(await movie.quotePixels())).toBe(false));
    }
    await quotesChange();
    await server.close();
    // The status is still selected while a shorter one replaces it, and copying must not crash the player.
    await sleep(2000);
    await movie.page.keyboard.press('Control+c');
    await movie.shows('status', 'The connection is lost.');
    await startServer({ PORT: new URL(server.url).port });
    await movie.shows('status', 'Connected');
    await quotesChange();
  });
});

describe('the page, with FLEX_SAMPLES', () => {
  let folder: string;
  beforeEach(() => void (folder = mkdtempSync(path.join(tmpdir(), 'flexwire-samples-'))));
  afterEach(() => rmSync(folder, { recursive: true }));

  it('links to the movies in the folder', async () => {
    mkdirSync(path.join(folder, 'inventory'));
    const standIn = path.join(__dirname, '../../../samples/testdrive/public/client.swf');
    copyFileSync(standIn, path.join(folder, 'inventory/inventory.swf'));
    await startServer({ FLEX_SAMPLES: folder });
    const link = (await visit()).getByRole('link', { name: 'Inventory' });
    expect(await link.getAttribute('href')).toBe('samples/inventory/');
  });

  it('says so when the folder has none', async () => {
    await startServer({ FLEX_SAMPLES: folder });
    expect(await (await visit()).locator('.problem').textContent()).toContain('FLEX_SAMPLES names no folder');
  });
});
