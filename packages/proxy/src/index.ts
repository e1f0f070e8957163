export type { ExternalProxyOptions, ProxyOptions } from './options.js';
export { proxyAdapter } from './proxy-adapter.js';
