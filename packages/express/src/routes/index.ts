export { amfBody, type AmfBodyOptions } from './amf-body.js';
export { beanMiddleware } from './bean-middleware.js';
export { contextMiddleware, type ContextMiddlewareOptions, type RouteMiddleware } from './context-middleware.js';
export { sendNegotiated, type NegotiationOptions } from './negotiation.js';
