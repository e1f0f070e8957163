import { type ProxyOptions, proxyAdapter } from 'flexwire/proxy';
import { base64, failure, proxy, upstream } from './support.js';

const redirectingTo = (location: string, status = 302) =>
  upstream((response) => response.writeHead(status, { location, 'set-cookie': 'sid=1' }).end());

describe('the URLs of a destination', () => {
  it('are none by default', async () => {
    const other = await upstream();
    const { send } = await proxy({});
    await expect(send({ url: other.url })).rejects.toMatchObject(failure('not allowed by the destination "web"'));
    await expect(send()).rejects.toMatchObject(failure('names no URL'));
    expect(other.seen).toEqual([]);
  });

  it('cannot be escaped by userinfo, dots, another port or another name for the host', async () => {
    const [allowed, other] = [await upstream(), await upstream()];
    const { send } = await proxy({ dynamicUrls: [`${allowed.url}/public/*`] });
    for (const url of [
      `${allowed.url}@${new URL(other.url).host}/public/a`,
      `${other.url}/public/a`,
      `//${new URL(other.url).host}/public/a`,
      `${allowed.url}/public/../admin`,
      `${allowed.url}/public/..%2fadmin`,
      `${allowed.url.replace('127.0.0.1', 'localhost')}/public/a`,
    ]) {
      await expect(send({ url })).rejects.toMatchObject(failure('not allowed'));
    }
    await send({ url: `${allowed.url}/public/x/../a` });
    expect([allowed.seen.map(({ url }) => url), other.seen]).toEqual([['/public/a'], []]);
  });

  it('hold against form parameters that repeat a fixed one', async () => {
    const server = await upstream();
    const { send } = await proxy({ url: `${server.url}/do?action=read` });
    await expect(send({ body: { action: 'delete' } })).rejects.toMatchObject(failure('not allowed'));
    expect(server.seen).toEqual([]);
  });

  it('do not reach a private address through "*" unless that is allowed, or the server is named', async () => {
    const server = await upstream();
    const { send } = await proxy({ dynamicUrls: ['*'] });
    for (const url of [server.url, server.url.replace('127.0.0.1', 'localhost')]) {
      await expect(send({ url })).rejects.toMatchObject(failure('not a public host'));
    }
    expect(server.seen).toEqual([]);
    for (const options of [{ allowPrivateAddresses: true }, { wsdl: `${server.url}/a?wsdl` }]) {
      expect((await (await proxy({ soap: '*', ...options })).send({ url: `${server.url}/b` })).body).toBe('ok');
    }
  });
});

describe('a relative URL', () => {
  it.each(['/app/a.jsp', '//app/a.jsp', 'http://{server.name}:{server.port}/app/a.jsp'])(
    'such as %s means this server, whatever the Host header says',
    async (url) => {
      const other = await upstream();
      const { newSession } = await proxy({ url });
      const send = await newSession({ headers: { host: new URL(other.url).host } });
      expect((await send()).body).toBe('own /app/a.jsp');
      expect((await send({ url: '/app/a.jsp' })).body).toBe('own /app/a.jsp');
      expect((await send({ url: `${other.url}/app/a.jsp` })).body).toBe('own /app/a.jsp');
      await expect(send({ url: '/app/b.jsp' })).rejects.toMatchObject(failure('not allowed'));
      expect(other.seen).toEqual([]);
    },
  );

  it('means the baseUrl when there is one', async () => {
    const old = await upstream((response, { url }) => response.end(`old ${url}`));
    const { send, origin } = await proxy({ dynamicUrls: ['/app/*'], baseUrl: old.url });
    expect((await send({ url: `${origin}/app/a.jsp?b=1` })).body).toBe('old /app/a.jsp?b=1');
  });
});

describe('a redirect', () => {
  it('is refused when it leaves the allow-list', async () => {
    const other = await upstream();
    const { send } = await proxy({ url: (await redirectingTo(other.url)).url });
    await expect(send()).rejects.toMatchObject(failure(/^The redirect to .* is not allowed/));
    expect(other.seen).toEqual([]);
  });

  it('takes no credentials, cookies or keys to another origin', async () => {
    const other = await upstream();
    const first = await redirectingTo(other.url);
    const secrets = { remoteUsername: 'u', remotePassword: 'p', headers: { 'X-Key': 'k' } };
    const { send } = await proxy({ url: first.url, dynamicUrls: [other.url], ...secrets });
    await send();
    await send({ headers: { DSRemoteCredentials: base64('a:b') }, httpHeaders: { Cookie: 'c=1', 'X-Token': 't' } });
    expect(first.seen[1].headers).toMatchObject({ authorization: `Basic ${base64('a:b')}`, cookie: 'sid=1; c=1' });
    const names = other.seen.map(({ headers }) => Object.keys(headers).sort());
    expect(names).toEqual(Array(2).fill(['connection', 'host']));
  });

  it.each([
    [302, 'GET', ''],
    [303, 'GET', ''],
    [307, 'POST', 'a=1'],
  ])('with status %d goes on as %s, with the secrets of its own origin', async (status, method, body) => {
    const server = await upstream((response, { url }) =>
      url === '/' ? response.writeHead(status, { location: 'next', 'set-cookie': 'sid=1' }).end() : response.end('ok'),
    );
    const { send } = await proxy({ dynamicUrls: [`${server.url}/*`], remoteUsername: 'u', remotePassword: 'p' });
    await send({ url: server.url, method: 'POST', body: { a: '1' } });
    const headers = { cookie: 'sid=1', authorization: `Basic ${base64('u:p')}` };
    expect(server.seen[1]).toMatchObject({ url: '/next', method, body: Buffer.from(body), headers });
  });

  it('is not followed for ever', async () => {
    const server = await redirectingTo('/');
    const { send } = await proxy({ url: server.url, maxRedirects: 2 });
    await expect(send()).rejects.toMatchObject(failure('maxRedirects is 2'));
    expect(server.seen).toHaveLength(3);
  });
});

describe('start-up', () => {
  it.each<[object, RegExp]>([
    [{ dynamicUrl: [] }, /PROXY_INVALID_OPTION.*no option "dynamicUrl"/],
    [{ dynamicUrls: 'http://a.test/*' }, /PROXY_INVALID_OPTION.*list of strings/],
    [{ timeoutMillis: NaN }, /PROXY_INVALID_OPTION.*timeoutMillis/],
    [{ remoteUsername: 'u' }, /PROXY_INVALID_OPTION.*remotePassword/],
    [{ url: 'http://a.test', wsdl: 'http://a.test' }, /PROXY_INVALID_OPTION.*url and wsdl/],
    [{ headers: { a: 'b\r\nc' } }, /PROXY_INVALID_OPTION.*headers/],
    [{ url: 'a.test/feed' }, /PROXY_INVALID_URL.*must look like/],
    [{ url: 'http://u:secret@a.test/' }, /PROXY_INVALID_URL.*"http:\/\/…@a.test\/"/],
    [{ url: 'http://a.test/*' }, /PROXY_INVALID_URL.*no wildcard/],
    [{ url: '/{context.root}/a' }, /PROXY_INVALID_URL.*token \{context.root\}/],
    [{ soap: 'http://*shop.test/*' }, /PROXY_INVALID_URL.*look-alike/],
  ])('refuses %j', (options, expected) => {
    expect(() => proxyAdapter(options as ProxyOptions)).toThrow(expected);
  });
});
