import { deadLinks } from '../.vitepress/links.js';
import { brokenIncludes } from '../.vitepress/sources.js';
import { scratchFolder } from './scratch.js';

const site = scratchFolder();

describe("the site's build", () => {
  it('finds links to missing pages, anchors and images', () => {
    const links = ['/', '#top', '../b.html#there', 'https://example.com/x', '../b.html#gone', 'c.html', '#nowhere'];
    site.write({
      'index.html': '<img src="/logo.svg"><img alt="" src="/shot.png">',
      'logo.svg': '',
      'b.html': '<h2 id="there">',
      'guide/a.html': `<h1 id="top">${links.map((link) => `<a class="link" href="${link}">`).join('')}`,
    });
    expect(deadLinks(site.path).sort()).toEqual([
      'guide/a.html links to b.html#gone, which does not exist',
      'guide/a.html links to guide/a.html#nowhere, which does not exist',
      'guide/a.html links to guide/c.html, which does not exist',
      'index.html links to shot.png, which does not exist',
    ]);
  });

  it('finds includes of missing files, and of missing or unclosed regions', () => {
    site.write({
      'examples/a.ts': '// #region whole\n1;\n// #endregion whole\n// #region open\n',
      'guide/a.md': [
        '<<< ../examples/a.ts#whole{1}',
        '<<< @/examples/a.ts [a.ts]',
        '<<< ../examples/a.ts#open',
        '<<< ../examples/a.ts#who',
        '<!--@include: ../errors/none.md-->',
      ].join('\n\n'),
    });
    expect(brokenIncludes(site.path)).toEqual([
      'guide/a.md includes the region "open", which examples/a.ts does not have',
      'guide/a.md includes the region "who", which examples/a.ts does not have',
      'guide/a.md includes errors/none.md, which does not exist',
    ]);
  });
});
