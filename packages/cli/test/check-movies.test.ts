import { shopMovie } from '../../legacy-project/test/shop-movie.cjs';
import { flexwire, folderWith } from './support.js';

jest.setTimeout(120_000);

it('flexwire check reports what the movies say, what Ruffle cannot do, and what it could not read', async () => {
  const project = folderWith({
    'WEB-INF/flex/services-config.xml': '<services-config/>',
    'shop.swf': shopMovie,
    'broken.swf': 'text',
    'playerProductInstall.swf': 'never read',
  });

  const { stdout } = await flexwire(['check', project]);

  expect(stdout).toMatch(/endpoints: .*gateway \(in code\)\n +destinations: products\n +aliases: com.acme.Product/);
  expect(stdout).toMatch(/broken.swf: unread: .*not a Flash movie/);
  expect(stdout).toMatch(/shop.swf: ruffle: Spark text inputs/);
  expect(stdout).toMatch(/shop.swf: missing: The library rpc_4.6.0.23201.swz/);
  expect(stdout).toMatch(/shop.swf: mismatch: .*destination "products"/);
  expect(stdout).not.toContain('playerProductInstall');
});
