// The matchers alone: nothing here opens a connection.
import { isPrivateHost, lookUpPublic } from '../src/public-addresses.js';
import { UrlPattern } from '../src/url-pattern.js';

const CASES: Record<string, { admits: string[]; refuses: string[] }> = {
  'http://shop.test/feeds/*': {
    admits: ['http://shop.test/feeds/', 'HTTP://SHOP.test:80/feeds/a/b?c=d', 'http://shop.test/x/../feeds/a..b'],
    refuses: [
      ...['http://shop.test.evil.test/feeds/', 'http://myshop.test/feeds/', 'http://shop.test@evil.test/feeds/'],
      ...['http://user:pw@shop.test/feeds/', 'http://evil.test\\@shop.test/feeds/', 'http://shоp.test/feeds/'],
      ...['http://evil.test/http://shop.test/feeds/', 'http://evil.test#shop.test/feeds/', 'ftp://shop.test/feeds/'],
      ...[
        'https://shop.test/feeds/',
        'http://shop.test:81/feeds/',
        'http://shop.test/feeds',
        'http://shop.test/FEEDS/',
      ],
      ...['..', '%2e%2E', '..%2f', '..%5c', '..;x', '%252e%252e', 'a%2f..%2f..', '..%20', '.\t.', '..\\'].map(
        (segment) => `http://shop.test/feeds/${segment}/admin`,
      ),
    ],
  },
  'https://*.shop.test/*': {
    admits: ['https://a.shop.test/', 'https://a.b.shop.test:443/x'],
    refuses: ['https://shop.test/', 'https://ashop.test/', 'https://evil.test/.shop.test/', 'https://a.shop.test:1/'],
  },
  'http://shop.test*': { admits: ['http://shop.test/a'], refuses: ['http://shop.test.evil.test/'] },
  'http://shop.test:84*': { admits: ['http://shop.test:84/a'], refuses: ['http://shop.test:8400/'] },
  'http://shop.test:*': {
    admits: ['http://shop.test:1/a', 'http://shop.test/'],
    refuses: ['http://shop.test:1@e.test'],
  },
  'http://shop.test': { admits: ['http://shop.test/?a'], refuses: ['http://shop.test/a'] },
  'http://192.0.2.*/*': { admits: ['http://192.0.2.7/'], refuses: ['http://192.0.2.evil.test/', 'http://192.0.20.7/'] },
  'http://[::1]:8/*': { admits: ['http://[0::1]:8/'], refuses: ['http://[::2]:8/'] },
  'http*://shop.test/*.xml': { admits: ['https://shop.test/a/b.xml'], refuses: ['http://shop.test/a.jsp?.xml'] },
  'http://shop.test/do?action=get*': {
    admits: ['http://shop.test/do?id=1&action=getAll'],
    refuses: ['http://shop.test/do', 'http://shop.test/do?action=get&action=delete'],
  },
  '*': { admits: ['http://a.test:1/b', 'https://b.test/'], refuses: ['file:///a', 'ws://a.test/'] },
};

describe.each(Object.entries(CASES))('the pattern %s', (text, { admits, refuses }) => {
  const pattern = new UrlPattern(text);
  it.each(admits)('admits %j', (url) => expect(pattern.matches(new URL(url))).toBe(true));
  it.each(refuses)('refuses %j', (url) => expect(pattern.matches(new URL(url))).toBe(false));
});

describe('the test for private hosts', () => {
  const hostOf = (host: string): string => new URL(`http://${host}`).hostname;

  it.each([
    '127.1',
    '2130706433',
    '0',
    '10.1.2.3',
    '172.31.0.1',
    '169.254.1.1',
    '[::1]',
    '[::ffff:7f00:1]',
    '[fd00::1]',
    'a.localhost',
  ])('holds for %s', (host) => expect(isPrivateHost(hostOf(host))).toBe(true));

  it.each(['203.0.113.1', '[2001:db8::1]', 'localhost.shop.test'])('does not hold for %s', (host) =>
    expect(isPrivateHost(hostOf(host))).toBe(false),
  );

  it.each([true, false])('fails the look-up of a name with a private address (all: %s)', async (all) => {
    const error = await new Promise((resolve) => lookUpPublic('localhost', { all }, resolve));
    expect(error).toMatchObject({ message: expect.stringContaining('not a public host') });
  });
});
