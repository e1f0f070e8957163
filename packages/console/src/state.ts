import type { ApplicationContext, ClientDescription } from 'flexwire';
import type { Client, ContextNode, State } from './browser/model.js';
import { boundedHealth } from './health-check.js';
import type { Recorder } from './recorder.js';
import { Redactor, shortId } from './redaction.js';

const MAX_CLIENTS = 100;
const MAX_FILTERS = 10;
const HEALTH_MILLIS = 2000;

export async function describeState(recorder: Recorder, brokers: string[]): Promise<State> {
  const { broker } = recorder;
  const { problems } = await boundedHealth(broker, HEALTH_MILLIS);
  // The page matters most when the store is away, so it does without the clients then.
  const clients = problems.store || problems.broker ? [] : await broker.listClients(MAX_CLIENTS + 1);
  const redactor = new Redactor();
  let root = broker.context;
  while (root.parent) root = root.parent;
  return {
    ...broker.describe(),
    brokers,
    problems: Object.fromEntries(Object.entries(problems).map(([part, text]) => [part, redactor.clean(text, 500)])),
    statistics: { ...broker.statistics },
    contexts: describeContext(root, broker.context),
    clients: clients.slice(0, MAX_CLIENTS).map(describeClient),
    hasMoreClients: clients.length > MAX_CLIENTS,
    calls: recorder.list(),
  };
}

function describeContext(context: ApplicationContext, brokerContext: ApplicationContext): ContextNode {
  return {
    name: context.name,
    hasBroker: context === brokerContext,
    profiles: context.profiles,
    beans: context
      .describeBeans()
      .filter((bean) => bean.context === context)
      .map(({ name, type, scope }) => ({ name, type: type?.name ?? '', scope })),
    children: context.children.map((child) => describeContext(child, brokerContext)),
  };
}

function describeClient({ id, sessionId, user, subscriptions }: ClientDescription): Client {
  const redactor = new Redactor();
  for (const each of [id, ...subscriptions.map(({ consumerId }) => consumerId)]) redactor.addId(each);
  return {
    id: shortId(id),
    session: shortId(sessionId),
    user: redactor.clean(user ?? ''),
    subscriptions: subscriptions.map(({ consumerId, destination, channelId, filters, queued, queue }) => ({
      id: shortId(consumerId),
      destination,
      channel: channelId,
      filters: filters
        .slice(0, MAX_FILTERS)
        .flatMap(({ subtopic, selector }) => [subtopic, selector])
        .flatMap((text) => (text ? redactor.clean(text) : [])),
      queued,
      limit: queue.maxMessages,
    })),
  };
}
