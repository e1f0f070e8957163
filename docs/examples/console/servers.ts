// #region mount
import express from 'express';
import { type MessageBroker, flexMiddleware } from 'flexwire';
import { consoleMiddleware } from 'flexwire/console';

export function developmentApp(broker: MessageBroker): express.Express {
  return express().use('/messagebroker', flexMiddleware(broker)).use('/console', consoleMiddleware(broker));
}
// #endregion mount

// #region guard
import type { IncomingMessage } from 'node:http';

/** `request.user` is what Passport, or a login middleware like it, has left there. */
const isDeveloper = (request: IncomingMessage & { user?: object }): boolean =>
  request.user !== undefined && 'role' in request.user && request.user.role === 'developer';

export function stagingApp(broker: MessageBroker, login: express.RequestHandler): express.Express {
  return express().use('/console', login, consoleMiddleware(broker, { guard: isDeveloper }));
}
// #endregion guard

// #region production
import { healthCheck, instrumentBroker } from 'flexwire/console';

export function productionApp(broker: MessageBroker): express.Express {
  instrumentBroker(broker);
  return express().get('/health', healthCheck(broker)).use('/messagebroker', flexMiddleware(broker));
}
// #endregion production
