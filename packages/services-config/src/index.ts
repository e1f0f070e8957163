export type { ChannelConfig, ConfigWarning, DestinationConfig, ServicesConfig } from './model.js';
export { brokerOptions } from './options/broker-options.js';
export type { XmlBrokerOptions } from './options/options.js';
export { readServicesConfig } from './read/read-services-config.js';
