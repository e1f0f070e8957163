export { JmsAdapter, jmsAdapter } from './adapter.js';
export { JmsConnection } from './connection.js';
export type { JmsAdapterOptions, JmsMessageConverter } from './adapter-options.js';
export type { JmsConnectionOptions } from './connection-options.js';
