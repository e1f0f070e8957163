import type { ConnectionOptions as TlsOptions } from 'node:tls';
import type { JmsConnectionOptions } from '../connection-options.js';
import { invalidOption } from '../option-rules.js';

/** One address of the broker, with all that connecting to it takes. */
export interface Endpoint {
  /** Fit for a log: it has no credentials. */
  readonly label: string;
  readonly host: string;
  readonly port: number;
  /** Undefined for plain TCP. */
  readonly tls: TlsOptions | undefined;
  readonly virtualHost: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly timeoutMillis: number;
  readonly heartbeatMillis: number;
}

const DEFAULT_PORTS: Record<string, number> = { 'stomp:': 61613, 'stomp+ssl:': 61612 };

export function endpointsOf(options: JmsConnectionOptions): Endpoint[] {
  const { virtualHost = '/', username, password, timeoutMillis = 10_000, heartbeatMillis = 10_000 } = options;
  return [options.url].flat().map((text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url?.hostname || !Object.hasOwn(DEFAULT_PORTS, url.protocol)) {
      throw invalidOption(
        'JmsConnection',
        'url must look like stomp://host:61613 or stomp+ssl://host:61612. ' +
          "Java's tcp:// and failover: addresses lead to another protocol; use the broker's STOMP connector.",
      );
    }
    if (url.username || url.password) {
      throw invalidOption('JmsConnection', 'url has credentials. Give them as username and password.');
    }
    const isSecure = url.protocol === 'stomp+ssl:';
    if (options.tls && !isSecure) {
      throw invalidOption('JmsConnection', 'tls is set, but a stomp:// url is not encrypted. Write stomp+ssl://.');
    }
    const port = Number(url.port) || DEFAULT_PORTS[url.protocol];
    return {
      label: `${url.protocol}//${url.hostname}:${port}`,
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      tls: isSecure ? (options.tls ?? {}) : undefined,
      virtualHost,
      username,
      password,
      timeoutMillis,
      heartbeatMillis,
    };
  });
}
