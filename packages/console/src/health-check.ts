import type { BrokerHealth, MessageBroker, Middleware } from 'flexwire';
import { respond } from './http.js';
import { brokersOf, checkOptions, invalidOption } from './options.js';

/** What `healthCheck` takes. */
export interface HealthCheckOptions {
  /** Adds what is wrong to the answer. That may name hosts and destinations, so keep such a route private. False. */
  details?: boolean;
  /** A check that takes longer counts as failed. 3 s. */
  timeoutMillis?: number;
}

const OWNER = 'healthCheck';

/**
 * Answers 200 `{"status":"UP"}` while the brokers, their stores and their adapters can serve, or else 503 and `DOWN`.
 *
 * @example
 * app.get('/health', healthCheck(broker));
 */
export function healthCheck(
  brokers: MessageBroker | readonly MessageBroker[],
  options: HealthCheckOptions = {},
): Middleware {
  checkOptions(OWNER, options, { details: 'boolean', timeoutMillis: 'number' });
  const { details = false, timeoutMillis = 3000 } = options;
  if (!(timeoutMillis >= 1 && timeoutMillis < 2 ** 31)) {
    throw invalidOption(OWNER, 'timeoutMillis must be a positive number of milliseconds.');
  }
  const all = brokersOf(OWNER, brokers);
  const check = async (broker: MessageBroker) => ({ id: broker.id, ...(await boundedHealth(broker, timeoutMillis)) });
  /** Anybody may ask, so requests that overlap share one check. */
  let checking: Promise<BrokerHealth[]> | undefined;

  return (request, response, next) => {
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return next ? next() : respond(response.setHeader('Allow', 'GET, HEAD'), 405, 'text/plain', 'Use GET.');
    }
    checking ??= Promise.all(all.map(check)).finally(() => (checking = undefined));
    void checking.then((results) => {
      const isUp = results.every(({ healthy }) => healthy);
      const body = { status: isUp ? 'UP' : 'DOWN', ...(details && { brokers: results }) };
      if (!response.headersSent) respond(response, isUp ? 200 : 503, 'application/json', JSON.stringify(body));
    });
  };
}

export async function boundedHealth(broker: MessageBroker, timeoutMillis: number): Promise<BrokerHealth> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<BrokerHealth>((resolve) => {
    const problems = { broker: `The health check took longer than ${timeoutMillis} ms.` };
    timer = setTimeout(resolve, timeoutMillis, { healthy: false, problems });
  });
  return Promise.race([broker.checkHealth(), timeout]).finally(() => clearTimeout(timer));
}
