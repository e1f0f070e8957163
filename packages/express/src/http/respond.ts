import type { IncomingMessage, ServerResponse } from 'node:http';

/** How long a refused request may go on sending. Closing sooner would reset the connection and lose the answer. */
const LINGER_MILLIS = 2000;

/** An answer that is not AMF: plain text, never a page. */
export function respondText(request: IncomingMessage, response: ServerResponse, status: number, text: string): void {
  if (response.headersSent) return void response.end();
  const body = Buffer.from(`${text}\n`);
  response.writeHead(status, {
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Length': body.length,
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-cache',
    ...((status === 503 || !request.complete) && { Connection: 'close' }),
  });
  if (request.complete || request.destroyed) return void response.end(body);
  response.write(body);
  const end = (): void => {
    clearTimeout(timer);
    response.end();
  };
  const timer = setTimeout(end, status === 408 ? 0 : LINGER_MILLIS).unref();
  request.on('close', end).on('end', end).resume();
}
