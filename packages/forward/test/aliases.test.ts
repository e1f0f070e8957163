import { ArrayCollection, aliasOf, typedObject } from 'flexwire/codec';
import type { ForwardOptions } from 'flexwire/forward';
import { Browser, clientOf, pair } from './support.js';

async function ruffleAfter(sent: unknown, options?: ForwardOptions) {
  const { old, ours } = await pair(options);
  const browser = new Browser(ours.endpoint);
  old.probe.value = sent;
  await browser.ruffleCall('stored');
  return { old, ours, browser };
}

describe("Ruffle's value objects", () => {
  const point = typedObject('Point', { x: 1, y: 2 });

  it('regain the aliases that the old server has sent, at any depth and in any order', async () => {
    const { old, browser } = await ruffleAfter(
      ArrayCollection.from([typedObject('Path', { points: [point], name: '' })]),
    );
    const path = { name: 'a', points: [{ y: 4, x: 3, mx_internal_uid: 'U' }] };
    expect(await browser.ruffleCall('aliases', path, { x: 1 }, { x: 1, y: 2, z: 3 }, {})).toEqual([
      'Path',
      null,
      null,
      null,
    ]);
    const [{ points }] = old.probe.received as (typeof path)[];
    expect([aliasOf(points[0]), points[0]]).toEqual(['Point', { x: 3, y: 4 }]);
  });

  it('keep their shared references and cycles', async () => {
    const { old, browser } = await ruffleAfter(typedObject('Node', { next: null }));
    const node: Record<string, unknown> = {};
    node.next = node;
    await browser.post('probe.aliases', [node, node]);
    const [first, second] = old.probe.received as (typeof node)[];
    expect([aliasOf(first), first === second, first.next === first]).toEqual(['Node', true, true]);
  });

  it('get no alias when two classes have their members, unless the map says which', async () => {
    const twins = [point, typedObject('Size', { y: 0, x: 0 }), point];
    expect(await (await ruffleAfter(twins)).browser.ruffleCall('aliases', { x: 1, y: 2 })).toEqual([null]);
    const { browser } = await ruffleAfter(twins, { aliases: { Size: ['x', 'y'] } });
    expect(await browser.ruffleCall('aliases', { x: 1, y: 2 })).toEqual(['Size']);
  });

  it('get the alias of the map whose members they have, where that is no guess', async () => {
    const aliases = { User: ['id', 'name'], Admin: ['id', 'name', 'rights'], Tag: ['id', 'color'] };
    const { browser } = await ruffleAfter(null, { aliases });
    const user = { id: 1, name: 'a', extra: 1 };
    const found = await browser.ruffleCall('aliases', user, { ...user, rights: 1 }, { ...user, color: 1 }, { id: 1 });
    expect(found).toEqual(['User', 'Admin', null, null]);
  });

  it('are still recognised after a flood of other shapes, of which only so many are kept', async () => {
    const flood = Array.from({ length: 11_000 }, (_, index) => typedObject('Map', { [`key${index}`]: 1 }));
    const { browser } = await ruffleAfter([point, ...flood]);
    expect(await browser.ruffleCall('aliases', { x: 1, y: 2 }, { key10999: 1 })).toEqual(['Point', null]);
  });

  it('have their whole numbers sent as integers, as Flash Player does', async () => {
    const { old, browser } = await ruffleAfter(null);
    const chunks: Buffer[] = [];
    old.intercept = (request) => void request.on('data', (chunk: Buffer) => chunks.push(chunk));
    await browser.ruffleCall('aliases', 77, 0.5);
    expect(Buffer.concat(chunks).toString('hex')).toContain('044d' + '053fe0000000000000');
  });

  it('are the only ones changed: an anonymous object from Flash Player stays anonymous', async () => {
    const { ours } = await ruffleAfter(point, { aliases: { Point: ['x', 'y'] } });
    expect(await (await clientOf(ours)).call('probe', 'aliases', { x: 1, y: 2 })).toEqual([null]);
    expect(await new Browser(ours.endpoint).post('probe.aliases', [{ x: 1, y: 2 }, point])).toEqual([null, 'Point']);
  });
});
