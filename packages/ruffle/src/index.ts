export { ruffleMiddleware } from './middleware.js';
export type { RuffleOptions } from './options.js';
