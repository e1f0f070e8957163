export { beanMiddleware } from './bean-middleware.js';
export { contextMiddleware, type ContextMiddlewareOptions, type RouteMiddleware } from './context-middleware.js';
