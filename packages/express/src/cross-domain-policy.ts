import { checkKeys, invalidOption } from '#broker';
import { respondText } from './http/respond.js';
import type { Middleware } from './options.js';

export interface CrossDomainOptions {
  /** Hosts whose movies may call, such as `games.example.com` or `*.example.com`. */
  domains: readonly string[];
  /** Lets a movie that was loaded over plain HTTP call this server over HTTPS. */
  allowInsecure?: boolean;
}

/**
 * Serves `/crossdomain.xml`; mount it at the root. Without one, Flash Player lets no movie from another host call.
 * A movie from a listed host can read everything on this one, with the user's cookies.
 */
export function crossDomainPolicy(options: CrossDomainOptions): Middleware {
  checkKeys('crossDomainPolicy', options, { domains: 'names', allowInsecure: 'flag' });
  if (!options.domains) throw invalidOption('crossDomainPolicy', 'domains must list the hosts whose movies may call.');
  const wrong = options.domains.find((domain) => !/^(\*|(\*\.)?[\w.-]+)$/.test(domain));
  if (wrong !== undefined)
    throw invalidOption('crossDomainPolicy', `"${wrong}" is not a host name, such as *.example.com.`);
  const secure = options.allowInsecure ? ' secure="false"' : '';
  const policy = [
    '<?xml version="1.0"?>',
    '<cross-domain-policy>',
    '  <site-control permitted-cross-domain-policies="master-only"/>',
    ...options.domains.map((domain) => `  <allow-access-from domain="${domain}"${secure}/>`),
    '</cross-domain-policy>\n',
  ].join('\n');
  return (request, response, next) => {
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (isRead && request.url?.split('?', 1)[0] === '/crossdomain.xml') {
      response.writeHead(200, { 'Content-Type': 'text/x-cross-domain-policy' }).end(policy);
    } else if (next) next();
    else respondText(request, response, 404, 'Not found.');
  };
}
