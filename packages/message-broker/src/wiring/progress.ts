// Says at start-up how much of a migration is left.
import type { BrokerParts } from './assemble.js';

export function logProgress({ destinations, runtime, forwarding }: BrokerParts): void {
  const lists = destinations
    .all()
    .filter(({ destination }) => destination.kind === 'remoting')
    .map(({ destination: { id, access } }) => {
      const known = access.operations.filter(({ name }) => !name.endsWith('*'));
      const left = known.filter(({ notPorted }) => notPorted).length;
      return { id, total: known.length, left, hasOthers: known.length < access.operations.length };
    });
  const unfinished = lists.filter(({ left, hasOthers }) => left || hasOthers);
  if (!unfinished.length) return;
  const sum = (key: 'left' | 'total'): number => lists.reduce((total, list) => total + list[key], 0);
  const places = unfinished.map(({ id, left, hasOthers }) => `${id} (${left}${hasOthers ? ' and unlisted ones' : ''})`);
  const fate = forwarding ? 'The rest go to the old server' : 'The rest fail, since there is no old server';
  const text = `Ported ${sum('total') - sum('left')} of ${sum('total')} methods. ${fate}: ${places.join(', ')}`;
  if (forwarding) runtime.logger.info({}, text);
  else runtime.logger.warn({}, text);
}
