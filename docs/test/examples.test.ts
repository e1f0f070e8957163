import path from 'node:path';
import { brokenIncludes, includesOf, regionOf, writtenPages } from '../.vitepress/sources.js';
import { DOCS, captures, exists, filesIn, read, relative } from './repository.js';

const TYPESCRIPT_BLOCK = /^[ >]*(?:```|~~~)+ ?(?:ts|tsx|typescript)\b.*\n([^]*?)\n[ >]*(?:```|~~~)/gm;

const pages = writtenPages(DOCS);
const snippets = pages.flatMap((page) => includesOf(DOCS, page)).filter(({ isSnippet }) => isSnippet);
const included = [...new Set(snippets.map(({ file }) => relative(file)))];

/** The tests of the examples, samples and ORMs, and all that they import for more than its types. */
const tested = new Set(['docs/examples', 'samples', 'test/orms'].flatMap((folder) => filesIn(folder, /\.test\.ts$/)));
for (const file of tested) {
  for (const specifier of captures(read(file), /(?:^(?:im|ex)port (?!type )[^;']*|import\()'(\.[^']+)\.js'/gm)) {
    const target = path.posix.join(path.posix.dirname(file), `${specifier}.ts`);
    if (exists(target)) tested.add(target);
  }
}

describe('the code in the documentation', () => {
  it('is never written into a page, where nothing would compile it', () => {
    expect(pages.filter((page) => captures(read(`docs/${page}`), TYPESCRIPT_BLOCK).length > 0)).toEqual([]);
  });

  it('comes from files and regions that exist', () => {
    expect(brokenIncludes(DOCS)).toEqual([]);
  });

  it('comes from the examples, the samples and the ORM suite alone', () => {
    expect(included).toContain('samples/hello/src/hello-world-service.ts');
    expect(included.filter((file) => !/^(docs\/examples|samples|test\/orms)\//.test(file))).toEqual([]);
  });

  it('is imported by a test', () => {
    expect(included.filter((file) => file.endsWith('.ts') && !tested.has(file))).toEqual([]);
  });

  it('is named by a test or its imports, where it is data and not TypeScript', () => {
    const testedText = [...tested].map(read).join('\n');
    const data = included.filter((file) => file.startsWith('docs/') && !file.endsWith('.ts'));
    expect(data.filter((file) => !testedText.includes(path.posix.basename(file)))).toEqual([]);
  });

  it('is, in the README, exactly the tested example', () => {
    const example = 'docs/examples/readme/server.ts';
    expect(tested).toContain(example);
    expect(captures(read('README.md'), TYPESCRIPT_BLOCK)).toEqual([regionOf(read(example), 'example')]);
  });
});
