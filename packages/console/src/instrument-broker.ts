import type * as OpenTelemetry from '@opentelemetry/api';
import { type BrokerStatistics, ErrorMessage, FlexwireError, type MessageBroker, RemotingMessage } from 'flexwire';
import { Catalogue } from './catalogue.js';
import { kindOf } from './message-kind.js';
import { brokersOf, checkOptions } from './options.js';

/** What `instrumentBroker` takes. */
export interface InstrumentOptions {
  /** An OpenTelemetry `MeterProvider`. Defaults to the global one, which must be registered by now. */
  meterProvider?: { getMeter(name: string): object };
}

type Metric = readonly [name: string, unit: string, description: string, goesDown?: true];

const STATISTICS: Record<keyof BrokerStatistics, Metric> = {
  messages: ['messages.received', '{message}', 'Messages from clients, commands included'],
  faults: ['faults', '{fault}', 'Messages that were answered with a fault'],
  published: ['messages.published', '{message}', "Messages handed to subscribers' queues, each counted once"],
  delivered: ['messages.delivered', '{message}', 'Copies taken for a poll or a stream'],
  expired: ['messages.expired', '{message}', 'Copies whose time to live ran out in a queue'],
  throttled: ['messages.throttled', '{message}', 'Messages that a throttle refused, dropped or conflated'],
  overflows: ['queue.overflows', '{overflow}', "Times that a subscriber's queue was full"],
  openStreams: ['streams.open', '{stream}', 'Streams that are open', true],
  waitingPolls: ['polls.waiting', '{poll}', 'Long polls that are being held', true],
};

const BUCKETS_SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60];
/** OpenTelemetry's word for a value outside the known set. */
const OTHER = '_OTHER';
const MAX_DESTINATIONS = 200;
const MAX_FAULT_CODES = 50;

/**
 * Reports the broker's counters, and the time that each message takes, as OpenTelemetry metrics.
 * Returns the way to stop.
 *
 * @throws {FlexwireError} if the package `@opentelemetry/api` is missing.
 */
export function instrumentBroker(broker: MessageBroker, options: InstrumentOptions = {}): () => void {
  checkOptions('instrumentBroker', options, { meterProvider: 'object' });
  brokersOf('instrumentBroker', broker);
  const meter = (options.meterProvider ?? loadApi().metrics).getMeter('flexwire') as OpenTelemetry.Meter;
  const stops = [reportStatistics(broker, meter), reportDurations(broker, meter)];
  return () => stops.forEach((stop) => stop());
}

function reportStatistics(broker: MessageBroker, meter: OpenTelemetry.Meter): () => void {
  const instruments = new Map<OpenTelemetry.Observable, keyof BrokerStatistics>();
  for (const [key, [name, unit, description, goesDown]] of Object.entries(STATISTICS)) {
    const create = goesDown ? 'createObservableUpDownCounter' : 'createObservableCounter';
    instruments.set(meter[create](`flexwire.${name}`, { unit, description }), key as keyof BrokerStatistics);
  }
  const collect: OpenTelemetry.BatchObservableCallback = (result) => {
    for (const [instrument, key] of instruments) {
      result.observe(instrument, broker.statistics[key], { 'flexwire.broker': broker.id });
    }
  };
  meter.addBatchObservableCallback(collect, [...instruments.keys()]);
  return () => meter.removeBatchObservableCallback(collect, [...instruments.keys()]);
}

/** Clients choose the names in their messages, so a name becomes an attribute only if the broker knows it. */
function reportDurations(broker: MessageBroker, meter: OpenTelemetry.Meter): () => void {
  const histogram = meter.createHistogram('flexwire.message.duration', {
    unit: 's',
    description: "The time to answer a client's message",
    advice: { explicitBucketBoundaries: BUCKETS_SECONDS },
  });
  const catalogue = new Catalogue(broker);
  const [destinationName, faultName] = [firstOnly(MAX_DESTINATIONS), firstOnly(MAX_FAULT_CODES)];
  return broker.observe(({ message, reply, channelId, durationMillis }) => {
    const attributes: OpenTelemetry.Attributes = {
      'flexwire.broker': broker.id,
      'flexwire.channel': channelId,
      'flexwire.kind': kindOf(message),
    };
    const destination = broker.hasDestination(message.destination) ? destinationName(message.destination) : OTHER;
    if (message.destination) attributes['flexwire.destination'] = destination;
    if (message instanceof RemotingMessage) attributes['flexwire.method'] = catalogue.methodOf(message)?.name ?? OTHER;
    if (reply instanceof ErrorMessage) attributes['error.type'] = faultName(String(reply.faultCode));
    histogram.record(durationMillis / 1000, attributes);
  });
}

/** Applications can make destinations and fault codes without end too. */
function firstOnly(limit: number): (name: string) => string {
  const known = new Set<string>();
  return (name) => {
    if (known.size < limit && name.length <= 200) known.add(name);
    return known.has(name) ? name : OTHER;
  };
}

function loadApi(): typeof OpenTelemetry {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer, which the console does without
    return require('@opentelemetry/api') as typeof OpenTelemetry;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new FlexwireError(
      'CONSOLE_OPENTELEMETRY_MISSING',
      'instrumentBroker needs the OpenTelemetry API. Install it with: npm install @opentelemetry/api',
      { cause },
    );
  }
}
