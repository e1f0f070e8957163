export { type ConsoleOptions, consoleMiddleware } from './console-middleware.js';
export { type HealthCheckOptions, healthCheck } from './health-check.js';
export { type InstrumentOptions, instrumentBroker } from './instrument-broker.js';
