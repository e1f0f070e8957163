export { type Connection, type Remote, connect } from './connection.js';
export type { Consumer } from './consumer.js';
export { Fault } from './fault.js';
export type { ConnectOptions, PublishOptions, SubscribeOptions } from './options.js';
