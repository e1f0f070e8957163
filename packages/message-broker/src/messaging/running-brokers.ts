// Lets a bean in a root context reach the brokers of its descendants, which it cannot have injected.
import type { ApplicationContext } from '#context';
import type { MessageDestination } from './message-destination.js';

/** Finds a message destination in one broker. */
export type RunningBroker = (id: string) => MessageDestination | undefined;

const byContext = new WeakMap<ApplicationContext, readonly RunningBroker[]>();

/** The brokers of the context and of its descendants. */
export function runningBrokers(context: ApplicationContext): readonly RunningBroker[] {
  return byContext.get(context) ?? [];
}

/** Returns the way to withdraw it. */
export function announceBroker(context: ApplicationContext, broker: RunningBroker): () => void {
  const lineage: ApplicationContext[] = [];
  for (let link: ApplicationContext | undefined = context; link; link = link.parent) lineage.push(link);
  for (const link of lineage) byContext.set(link, [...runningBrokers(link), broker]);
  return () => {
    for (const link of lineage)
      byContext.set(
        link,
        runningBrokers(link).filter((other) => other !== broker),
      );
  };
}
