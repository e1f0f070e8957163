import type { ProxyConfig } from '../model.js';
import { defined } from '../support.js';
import type { Setting } from './setting.js';

const SOCKET_TUNING = [
  'cookie-policy',
  'linger',
  'max-per-host',
  'receive-buffer-size',
  'send-buffer-size',
  'stale-checking-enabled',
  'tcp-no-delay',
];

/** The `<properties>` of a proxy service, adapter or destination. */
export function readProxy(properties: Setting): ProxyConfig {
  const manager = properties.section('connection-manager');
  for (const name of SOCKET_TUNING) manager.unsupported(name, "It tunes Java's HTTP client.");
  properties.unsupported('protocol-factory', 'It is a Java class.');
  properties.unsupported('use-custom-auth', 'A challenge from upstream is always a fault.', /^true$/i);
  const url = properties.string('url');
  const remoteUsername = properties.string('remote-username');
  const remotePassword = properties.string('remote-password') ?? '';
  const list = (name: string): string[] | undefined => {
    const urls = properties.strings(name);
    return urls.length ? urls : undefined;
  };
  return defined({
    url,
    dynamicUrls: list('dynamic-url'),
    wsdl: url ? undefined : properties.string('wsdl'),
    soap: list('soap'),
    ...(remoteUsername && { remoteUsername, remotePassword }),
    allowLaxSsl: properties.boolean('allow-lax-ssl'),
    contentChunked: properties.boolean('content-chunked'),
    cookieLimit: properties.number('cookie-limit'),
    maxConnections: manager.number('max-total-connections', { minimum: 1 }),
    maxConnectionsPerHost: manager.number('default-max-connections-per-host', { minimum: 1 }),
    // To Java, 0 means that there is no time-out. The adapter's own then applies.
    connectTimeoutMillis: manager.number('connection-timeout') || undefined,
    timeoutMillis: manager.number('socket-timeout') || undefined,
    externalProxy: readExternalProxy(properties.section('external-proxy')),
  });
}

function readExternalProxy(proxy: Setting): ProxyConfig['externalProxy'] {
  proxy.unsupported('nt-domain', 'The external proxy is offered Basic authentication only.');
  const server = proxy.string('server');
  const port = proxy.number('port') ?? 80;
  const credentials = defined({ username: proxy.string('username'), password: proxy.string('password') });
  return server ? { url: `http://${server.replace(/^http:\/\//i, '')}:${port}`, ...credentials } : undefined;
}
