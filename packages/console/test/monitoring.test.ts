import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { type MessageBroker, MessageException, RemotingMessage } from 'flexwire';
import { healthCheck, instrumentBroker } from 'flexwire/console';
import { listen, send, startBroker, startShop } from './shop.js';

describe('healthCheck', () => {
  const withAdapter = (checkHealth: () => void | Promise<void>) =>
    startBroker({ messageDestinations: [{ id: 'orders', adapter: { checkHealth } }] });
  const failing = () => Promise.reject(new Error('mq.internal is away'));

  it('is up until the broker closes', async () => {
    const broker = await startBroker();
    const url = await listen(healthCheck(broker));
    expect(await send(url)).toMatchObject({
      status: 200,
      text: '{"status":"UP"}',
      headers: { 'cache-control': 'no-store' },
    });
    await broker.close();
    expect(await send(url)).toMatchObject({ status: 503, text: '{"status":"DOWN"}' });
  });

  it('is down when any broker is, and says why only when asked to', async () => {
    const brokers = [await startBroker(), await withAdapter(failing)];
    expect(await send(await listen(healthCheck(brokers)))).toMatchObject({ status: 503, text: '{"status":"DOWN"}' });
    const { text } = await send(await listen(healthCheck(brokers, { details: true })));
    expect(JSON.parse(text).brokers[1].problems).toEqual({ 'destination:orders': 'mq.internal is away' });
  });

  it('is down when a check never ends', async () => {
    const broker = await withAdapter(() => new Promise(() => {}));
    expect((await send(await listen(healthCheck(broker, { timeoutMillis: 20 })))).status).toBe(503);
  });
});

describe('instrumentBroker', () => {
  class Reader extends MetricReader {
    protected async onForceFlush() {}
    protected async onShutdown() {}
    async points(name: string): Promise<any[]> {
      const { scopeMetrics } = (await this.collect()).resourceMetrics;
      return scopeMetrics[0].metrics.find(({ descriptor }) => descriptor.name === name)?.dataPoints ?? [];
    }
  }
  const call = (broker: MessageBroker, destination: string, operation: string) =>
    broker.dispatch(Object.assign(new RemotingMessage(), { destination, operation, body: [1] }));
  afterEach(() => metrics.disable());

  it('counts and times calls through the global provider, until it is stopped', async () => {
    const reader = new Reader();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    const shop = await startShop();
    const client = await shop.connect();
    const stop = instrumentBroker(shop.broker);
    for (const text of ['a', 'b']) await client.call('productService', 'search', text);
    await expect(client.call('productService', 'find', 3)).rejects.toThrow('no product');
    await client.publish('chat', 'hi');
    expect(await reader.points('flexwire.faults')).toMatchObject([
      { value: 1, attributes: { 'flexwire.broker': 'flex' } },
    ]);
    expect(await reader.points('flexwire.messages.published')).toMatchObject([{ value: 1 }]);
    stop();
    await client.call('productService', 'search', 'c');
    const durations = await reader.points('flexwire.message.duration');
    expect(durations).toMatchObject([
      { attributes: { 'flexwire.destination': 'productService', 'flexwire.method': 'search' }, value: { count: 2 } },
      { attributes: { 'flexwire.method': 'find', 'error.type': 'Shop.NotFound' }, value: { count: 1 } },
      { attributes: { 'flexwire.kind': 'publish', 'flexwire.channel': 'my-polling-amf' } },
    ]);
    expect(durations[0].value.sum).toBeGreaterThan(0);
  });

  it('keeps the number of series bounded, whatever names clients and faults make up', async () => {
    const reader = new Reader();
    const broker = await startBroker();
    let faults = 0;
    const bean = { fail: (_: unknown) => Promise.reject(new MessageException('no', { code: `Code.${faults++}` })) };
    await broker.addRemotingDestination({ id: 'faulty', bean });
    instrumentBroker(broker, { meterProvider: new MeterProvider({ readers: [reader] }) });
    for (let n = 0; n < 200; n++) {
      await call(broker, `unknown${n}`, 'echo');
      await call(broker, 'accountService', `unknown${n}`);
      await call(broker, 'faulty', 'fail');
    }
    const points = await reader.points('flexwire.message.duration');
    expect(faults).toBe(200);
    expect(points.length).toBeLessThanOrEqual(53);
    expect(JSON.stringify(points.map(({ attributes }) => attributes))).not.toContain('unknown');
    expect(points.reduce((sum, { value }) => sum + value.count, 0)).toBe(600);
  });

  it('alone needs the OpenTelemetry API, and names it when it is missing', async () => {
    const broker = await startBroker();
    jest.doMock('@opentelemetry/api', () => {
      throw Object.assign(new Error('Cannot find module'), { code: 'MODULE_NOT_FOUND' });
    });
    await jest.isolateModulesAsync(async () => {
      const fresh = await import('flexwire/console');
      expect(() => fresh.instrumentBroker(broker)).toThrow('npm install @opentelemetry/api');
    });
    jest.dontMock('@opentelemetry/api');
  });
});
