// src/messaging.ts: the message destinations.
import type { Destination } from '#legacy-project';
import { Imports, comment, entries, list, literal, value } from '../code.js';
import { accessEntry, ofConstraint, ofDestination } from './access.js';
import type { Channels } from './channels.js';
import { type Notes, where } from './notes.js';

export function messagingSource(destinations: readonly Destination[], channels: Channels, notes: Notes): string {
  const imports = new Imports();
  const itemOf = (destination: Destination): string => {
    const { id, messaging } = destination;
    const lack = lackOf(destination);
    if (lack) notes.add('elsewhere', `The message destination "${id}": ${lack}`, destination);
    const options = [
      `id: ${literal(id)}`,
      value(channels.serving(destination), 2, 'channels: '),
      ...entries(messaging?.settings ?? {}, 1),
      ...accessEntry('security', ofDestination(destination), imports),
      ...accessEntry('sendSecurity', ofConstraint(messaging?.sendSecurity), imports),
      ...accessEntry('subscribeSecurity', ofConstraint(messaging?.subscribeSecurity), imports),
    ];
    return comment([`From ${where(destination)}`, lack]) + list('{', options, '}', 1);
  };
  const listOf = (name: string, isClosed: boolean): string => {
    const items = destinations.filter(({ closed }) => closed === isClosed).map(itemOf);
    return list(`export const ${name}: ${imports.type('MessageDestinationOptions')}[] = [`, items, '];');
  };
  // A closed destination is served here from the start, where nobody gets in.
  return imports.above(`/** Always served here. Move a destination to this list together with the code that publishes to it. */
${listOf('ported', true)}

/** Left to the old server, where Java code may publish to them. Without one they are served here, from memory. */
${listOf('notPorted', false)}
`);
}

function lackOf({ jms, kind, adapter, integrationChannel }: Destination): string | undefined {
  if (adapter) return `It had the adapter ${adapter.class}, which may have refused senders or subscribers. Port that.`;
  if (integrationChannel) return `It was tied to the channel "${integrationChannel}". Give it an integrationAdapter.`;
  if (kind !== 'jms') return undefined;
  const name = jms?.destinationJndiName ?? jms?.destinationName;
  const target = `${jms?.destinationType ?? 'topic'}${name ? ` "${name}"` : ''}`;
  return `It was tied to the JMS ${target}. Give it a jmsAdapter from flexwire/jms.`;
}
