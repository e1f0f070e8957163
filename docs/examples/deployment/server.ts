import { once } from 'node:events';
import { type Server, createServer } from 'node:http';
import express from 'express';
import { type MessageBroker, flexMiddleware } from 'flexwire';
import { healthCheck } from 'flexwire/console';

export async function listen(broker: MessageBroker, port: number): Promise<Server> {
  // #region serve
  const app = express();
  app.get('/live', (_request, response) => void response.sendStatus(200));
  app.get('/ready', healthCheck(broker));

  const flex = flexMiddleware(broker, { basePath: '/messagebroker', trustProxy: true });
  const server = createServer((request, response) => flex(request, response, () => app(request, response)));
  // Longer than the proxy's keepalive_timeout, so that the proxy is the one that closes an idle connection.
  server.keepAliveTimeout = 65_000;
  await once(server.listen(port, '127.0.0.1'), 'listening');
  // #endregion serve
  return server;
}

// #region shutdown
export async function shutDown(broker: MessageBroker, server: Server): Promise<void> {
  server.close(); // Takes no new connection.
  await broker.context.close(); // Finishes the calls in flight, and ends polls and streams.
  server.closeAllConnections();
}
// #endregion shutdown
