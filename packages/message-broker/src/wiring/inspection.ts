// What a broker tells of itself.
import type { Awaitable } from '#context';
import { rulesOf } from '../destinations/destination.js';
import { describeAccess } from '../model/access.js';
import type { Channel } from '../model/channel.js';
import type { BrokerParts } from './assemble.js';
import type { BrokerDescription, BrokerHealth, ClientDescription } from './broker.js';

export function describeBroker({ channels, destinations, rules, options }: BrokerParts): BrokerDescription {
  return {
    channels: [...channels.values()].map((channel) => ({
      id: channel.id,
      path: channel.path,
      format: channel.format,
      mode: modeOf(channel),
      secure: channel.secure ?? false,
      access: rulesOf(channel.security).map(describeAccess),
    })),
    destinations: destinations.all().map(({ destination: { id, kind, source, access }, channels: channelIds }) => ({
      id,
      kind,
      source,
      channels: [...channelIds],
      access: [...access.rules, ...rules.naming(id)].map(describeAccess),
      operations: access.operations.map(({ rules: own, ...operation }) => ({
        ...operation,
        access: [...own, ...(kind === 'remoting' ? rules.naming(id, operation.name) : [])].map(describeAccess),
      })),
    })),
    forwards: options.forward !== undefined,
  };
}

function modeOf({ streaming, polling }: Channel): BrokerDescription['channels'][number]['mode'] {
  if (streaming) return 'streaming';
  return !polling ? 'request' : polling.waitMillis ? 'long-polling' : 'polling';
}

export async function describeClients({ runtime }: BrokerParts, limit: number): Promise<ClientDescription[]> {
  const { sessions, queues } = runtime.store;
  const clients = await sessions.listClients({ limit });
  return Promise.all(
    clients.map(async ({ id, sessionId, user }) => {
      const [session, subscriptions] = await Promise.all([
        sessions.getSession(sessionId),
        queues.listSubscriptions({ clientId: id }),
      ]);
      const counted = subscriptions.map(async (item) => ({
        ...item,
        queued: await queues.countQueued(item.consumerId),
      }));
      return {
        id,
        sessionId,
        user: session?.hostUser ?? (user ?? session?.user)?.name,
        subscriptions: await Promise.all(counted),
      };
    }),
  );
}

export async function checkParts({ runtime, destinations, options }: BrokerParts): Promise<BrokerHealth> {
  const checks = new Map<string, () => Awaitable<void>>([
    ['store', () => runtime.store.checkHealth()],
    ['forward', () => options.forward?.checkHealth?.()],
    ...destinations
      .all()
      .map(({ destination }) => [`destination:${destination.id}`, () => destination.checkHealth?.()] as const),
  ]);
  const problems: Record<string, string> = {};
  await Promise.all(
    [...checks].map(async ([name, check]) => {
      try {
        await check();
      } catch (error) {
        problems[name] = String((error as Error)?.message ?? error);
      }
    }),
  );
  return { healthy: !Object.keys(problems).length, problems };
}
