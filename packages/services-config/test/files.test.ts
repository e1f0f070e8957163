import { createServer } from 'node:http';
import path from 'node:path';
import { readServicesConfig } from 'flexwire/services-config';
import { channel, destination, listen, messages, read, remoting, write, xml } from './support.js';

const BODY = xml({ services: remoting(destination('café€', '<source>com.acme.Cafe</source>')) });
const declared = (encoding: string, body = BODY): string => `<?xml version="1.0" encoding="${encoding}"?>${body}`;
const windows1252 = (text: string): Buffer => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const withoutPaths = (value: unknown): unknown =>
  JSON.parse(JSON.stringify(value, (key, member) => (/^files?$/.test(key) ? undefined : member)));

describe('a file as people save it', () => {
  it.each<[string, string | Buffer]>([
    ['with a byte-order mark', `\uFEFF${declared('UTF-8')}`],
    ['in UTF-16 LE', Buffer.from(`\uFEFF${declared('UTF-16')}`, 'utf16le')],
    ['in UTF-16 BE', Buffer.from(`\uFEFF${declared('UTF-16')}`, 'utf16le').swap16()],
    ['in UTF-16 without a mark, still declaring UTF-8', Buffer.from(declared('UTF-8'), 'utf16le')],
    ['in UTF-8, still declaring UTF-16', declared('UTF-16')],
    ['in UTF-8, still declaring Latin-1', declared('ISO-8859-1')],
    ['in Latin-1 as Windows writes it', windows1252(declared('ISO-8859-1'))],
    ['with CRLF', BODY.replaceAll('\n', '\r\n')],
    ['with CR', BODY.replaceAll('\n', '\r')],
    ['with spaces before the declaration', `  ${declared('UTF-8')}`],
    ['with spaces around values', BODY.replace(/="([^"]*)"/g, '=" $1\u00a0"').replace('com.acme.Cafe', '\t$& ')],
    ['with a namespace', BODY.replace('<services-config>', '<services-config xmlns="urn:flex">')],
  ])('gives the same result %s', (_, content) => {
    expect(read(BODY).destinations[0].id).toBe('café€');
    expect(withoutPaths(read(content))).toEqual(withoutPaths(read(BODY)));
  });

  it('is read in the code page that it declares', () => {
    const cyrillic = Buffer.from(declared('windows-1251', BODY.replace('café€', '\xf7\xe0\xf2')), 'latin1');
    expect(read(cyrillic).destinations[0].id).toBe('чат');
  });

  it('is read as Latin-1 with a warning if it is not the UTF-8 that it declares', () => {
    const config = read(windows1252(declared('UTF-8')));
    expect(config.destinations[0].id).toBe('café€');
    expect(config.warnings).toContainEqual(
      expect.objectContaining({ line: 2, message: expect.stringMatching(/Latin-1/) }),
    );
  });

  it.each([
    ['curly quotes', '<services-config>\n\n<channels id=“a”/></services-config>', /xml:3 .*curly quote/],
    ['one curly quote', '<services-config>\n<a id="a” b="c">\n</a></services-config>', /xml:2 .*curly quote/],
    [
      'curly quotes in the declaration',
      '<?xml version=”1.0″ encoding=”UTF-8″?>\n<services-config/>',
      /xml:1 .*curly quote/,
    ],
    ['a non-breaking space', '<services-config>\n<a\u00a0id="a"/></services-config>', /xml:2 .*non-breaking/],
    ['a bare ampersand', '<services-config>\n<url>a?b=1&c=2</url>\n</services-config>', /xml:2 .*&amp;/],
    ['an element left open', '<services-config>\n<channels>\n</services-config>', /xml:3 is not well-formed/],
    ['nothing', ' \n', /is empty/],
    ['another root', '<service id="a"/>', /CONFIG_WRONG_ROOT.*<services-config>/],
    ['binary data', Buffer.from([0xca, 0xfe, 0xba, 0xbe, 0, 0]), /CONFIG_ENCODING/],
    ['endless nesting', '<a>'.repeat(50_000), /nested more than/],
  ])('is refused with the cause if it has %s', (_, content, cause) => {
    expect(() => read(content)).toThrow(cause);
  });
});

describe('a DOCTYPE', () => {
  it('is never fetched', async () => {
    const requested: unknown[] = [];
    const url = await listen(createServer((request, response) => response.end(void requested.push(request.url))));
    const config = read(`<!DOCTYPE web-app PUBLIC "-//Acme//EN" "${url}/web-app.dtd">${BODY}`);
    await fetch(`${url}/afterwards`);
    expect(config.channels).toHaveLength(1);
    expect(requested).toEqual(['/afterwards']);
  });

  it('has none of its entities expanded', () => {
    const file = write({
      'services-config.xml': `<!DOCTYPE a [<!ENTITY more SYSTEM "more.xml">]>\n<services-config>&more;</services-config>`,
      'more.xml': '<channels/>',
    });
    expect(() => readServicesConfig(file)).toThrow(/xml:2 .*the entity &more; is never expanded/);
  });
});

describe('includes', () => {
  const including = (attribute: string): string => xml({ services: `<service-include ${attribute}/>` });

  it('bring in every kind of element, relative to the file that names them', () => {
    const file = write({
      'services-config.xml': xml({
        services: '<service-include file-path="sub/remoting.xml"/>',
        channels: `<channel-include directory-path="channels"/>${channel('c')}`,
        security: '<constraint-include file-path="/constraints.xml"/>',
      }),
      'channels/2.xml': channel('b'),
      'channels/1.xml': `<channels>${channel('a')}</channels>`,
      'channels/notes.txt': 'Not XML',
      'constraints.xml': '<security-constraints><security-constraint id="anyone"/></security-constraints>',
      'sub/remoting.xml': remoting(
        '<adapters><adapter-include file-path="adapter.xml"/></adapters><destination-include file-path="more.xml"/>',
      ),
      'sub/adapter.xml': '<adapter-definition id="audit" class="com.acme.Audit" default="true"/>',
      'sub/more.xml': '<destinations>\n\n<destination\nid="orders" security-constraint="anyone"/></destinations>',
    });
    const config = readServicesConfig(file);
    expect(config.channels.map(({ id }) => id)).toEqual(['a', 'b', 'c']);
    expect(config.destinations).toMatchObject([
      {
        file: path.join(path.dirname(file), 'sub/more.xml'),
        line: 3,
        security: { id: 'anyone', closed: false },
        adapter: { class: 'com.acme.Audit' },
      },
    ]);
    expect(messages(config, 'unknown')).toEqual([]);
  });

  it.each([
    '.\\sub\\remoting.xml',
    'Sub\\Remoting.XML',
    'C:\\app\\WEB-INF\\flex\\sub\\remoting.xml',
    'classpath:flex/sub/remoting.xml',
  ])('find the file that is named %s', (name) => {
    const file = write({
      'main.xml': including(`file-path="${name}"`),
      'sub/remoting.xml': remoting(destination('a')),
    });
    expect(readServicesConfig(file).destinations).toHaveLength(1);
  });

  it.each([
    ['file-path="absent.xml"', /CONFIG_FILE: .*main.xml:2 includes .*absent.xml, which does not exist/],
    ['file-path="sub"', /main.xml:2 includes .*sub, which is a directory. Use directory-path/],
    ['directory-path="absent"', /CONFIG_INCLUDE: .*main.xml:2 .*does not exist/],
    ['directory-path="loop.xml"', /is a file. Use file-path/],
    ['file-path="main.xml"', /CONFIG_INCLUDE_LOOP/],
    ['file-path="loop.xml"', /CONFIG_INCLUDE_LOOP: .*back.xml:1 includes .*loop.xml/],
    ['file-path="sub/channel.xml"', /holds <channel-definition>. <service-include> needs <service> or <services>/],
    ['path="loop.xml"', /needs file-path or directory-path/],
  ])('with %s are refused with the cause', (attribute, cause) => {
    const file = write({
      'main.xml': including(attribute),
      'loop.xml': '<services><service-include file-path="sub/back.xml"/></services>',
      'sub/back.xml': '<services><service-include file-path="../loop.xml"/></services>',
      'sub/channel.xml': channel('a'),
    });
    expect(() => readServicesConfig(file)).toThrow(cause);
  });
});
