import { includesOf } from '../.vitepress/sources.js';
import { DOCS, captures, filesIn, read, relative } from './repository.js';

const tables = filesIn('docs/errors', /\.md$/);
const documented = tables.flatMap((file) => captures(read(file), /^\| `(\w+)` \| \S.* \| \S.* \|$/gm));

const sources = filesIn('packages', /^packages\/(?!conformance)[^/]+\/src\/.*\.ts$/)
  .map(read)
  .join('\n');
// A code may reach its error through a variable, so every literal of a known area counts.
const areas = new Set(captures(sources, /new (?:Flexwire|Amf)Error\(\s*'([A-Z]+)_/g));
const thrown = new Set(
  captures(sources, /(?<!env\[)'([A-Z]+(?:_[A-Z\d]+)+)'/g).filter((code) => areas.has(code.split('_')[0])),
);

describe('error codes', () => {
  it('are found in the sources', () => {
    expect([...thrown]).toEqual(expect.arrayContaining(['AMF_TRUNCATED', 'CTX_NO_SUCH_BEAN', 'BROKER_NOT_RUNNING']));
  });

  it('are all documented, with a cause and a remedy', () => {
    expect([...thrown].filter((code) => !documented.includes(code))).toEqual([]);
  });

  it('are documented only if they exist', () => {
    expect(documented.filter((code) => !thrown.has(code))).toEqual([]);
  });

  it('are documented once', () => {
    expect(documented.filter((code, index) => documented.indexOf(code) !== index)).toEqual([]);
  });

  it('are all on the reference page', () => {
    const included = includesOf(DOCS, 'reference/errors.md').map(({ file }) => relative(file));
    expect(included.sort()).toEqual([...tables].sort());
  });
});
