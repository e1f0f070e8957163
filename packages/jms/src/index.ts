export { JmsAdapter, jmsAdapter } from './adapter.js';
export { JmsConnection } from './connection.js';
export type { JmsAdapterOptions, JmsConnectionOptions, JmsMessageConverter } from './options.js';
