import type { IncomingMessage, ServerResponse } from 'node:http';

/** Lets a page from a listed origin read the reply and send its cookies. */
export function allowOrigin(request: IncomingMessage, response: ServerResponse, origins: readonly string[]): boolean {
  const { origin } = request.headers;
  response.appendHeader('Vary', 'Origin');
  if (origin === undefined || !origins.includes(origin)) return false;
  response.setHeader('Access-Control-Allow-Origin', origin);
  response.setHeader('Access-Control-Allow-Credentials', 'true');
  return true;
}

export function answerOptions(request: IncomingMessage, response: ServerResponse, isAllowed: boolean): void {
  const requested = request.headers['access-control-request-headers'] ?? '';
  const permission = {
    'Access-Control-Allow-Methods': 'GET, POST',
    'Access-Control-Allow-Headers': /^[\w\s,-]+$/.test(requested) ? requested : 'Content-Type',
    'Access-Control-Max-Age': '7200',
  };
  response.writeHead(204, { Allow: 'GET, HEAD, POST, OPTIONS', ...(isAllowed && permission) }).end();
}
