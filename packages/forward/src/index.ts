export { forwardTo } from './forward-to.js';
export type { ForwardOptions } from './options.js';
