export { crossDomainPolicy } from './cross-domain-policy.js';
export { FlexContext } from './flex-context.js';
export { flexMiddleware } from './flex-middleware.js';
export { flexSessionId, flexUserMiddleware, refuseFlexRequest } from './host-security.js';
export type { FlexMiddlewareOptions, Middleware } from './options.js';
export * from './routes/index.js';
