import fc from 'fast-check';
import { CommandMessage } from 'flexwire';
import { startApp } from './support/app.js';
import { INVALIDATED, command } from './support/wire.js';

const CLIENTS = 3;
const BOUND = 4;
const PATTERNS: [string | undefined, RegExp][] = [
  [undefined, /^$/],
  ['a', /^a$/],
  ['a.*', /^a\../],
  ['*.b', /^[^.]+\.b$/],
  ['*', /./],
  ['a.*.c', /^a\.[^.]+\.c$/],
];
const SELECTORS: [string | undefined, (n: number) => boolean][] = [
  [undefined, () => true],
  ['n > 1', (n) => n > 1],
  ['n IN (0, 3)', (n) => n === 0 || n === 3],
];

const actor = { client: fc.nat(CLIENTS - 1), consumer: fc.nat(1) };
const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      kind: fc.constant('subscribe'),
      ...actor,
      pattern: fc.constantFrom(...PATTERNS),
      selector: fc.constantFrom(...SELECTORS),
    }),
  },
  {
    weight: 12,
    arbitrary: fc.record({
      kind: fc.constant('publish'),
      ...actor,
      subtopic: fc.constantFrom('', 'a', 'a.b', 'a.b.c', 'x.b'),
      n: fc.nat(3),
    }),
  },
  {
    weight: 4,
    arbitrary: fc.record({ kind: fc.constantFrom('poll', 'poll', 'poll', 'unsubscribe', 'disconnect'), ...actor }),
  },
);

interface ModelConsumer {
  filters: ((subtopic: string, n: number) => boolean)[];
  queue: number[];
  overflowed?: boolean;
}

it('agrees with a simple model over random subscribe, publish, poll and disconnect sequences', async () => {
  const app = await startApp();
  const seen = { delivered: 0, invalidated: 0 };
  let run = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 60 }), async (steps: any[]) => {
    const destination = `topic${++run}`;
    await app.broker.addMessageDestination({ id: destination, allowSubtopics: true, queue: { maxMessages: BOUND } });
    const wires = await Promise.all(Array.from({ length: CLIENTS }, () => app.wire()));
    const model = wires.map(() => new Map<string, ModelConsumer>());
    const lastPolls = wires.map((_, client) => ({ kind: 'poll', client }));

    for (const [index, { kind, client, consumer, pattern, selector, subtopic, n }] of [
      ...steps,
      ...lastPolls,
    ].entries()) {
      const [wire, consumers, clientId] = [wires[client], model[client], `${destination}-${client}-${consumer}`];
      const own = consumers.get(clientId);
      // A real Consumer acts again only once it has heard of its invalidation.
      if (kind !== 'publish' && kind !== 'poll' && [...consumers.values()].some(({ overflowed }) => overflowed))
        continue;
      if (kind === 'subscribe') {
        await wire.subscribe(destination, { DSSubtopic: pattern[0], DSSelector: selector[0] }, clientId);
        const filter = (text: string, value: number) => pattern[1].test(text) && selector[1](value);
        consumers.set(clientId, { filters: [...(own?.filters ?? []), filter], queue: own?.queue ?? [] });
      } else if (kind === 'unsubscribe') {
        await wire.send(command(CommandMessage.UNSUBSCRIBE, { destination, clientId }));
        consumers.delete(clientId);
      } else if (kind === 'disconnect') {
        await wire.send(command(CommandMessage.DISCONNECT));
        consumers.clear();
      } else if (kind === 'publish') {
        await wire.publish(destination, index, { DSSubtopic: subtopic, n });
        for (const target of model.flatMap((each) => [...each.values()])) {
          if (target.overflowed || !target.filters.some((passes) => passes(subtopic, n))) continue;
          if (target.queue.length < BOUND) target.queue.push(index);
          else target.overflowed = true;
        }
      } else if (!consumers.size) {
        await expect(wire.poll()).rejects.toMatchObject({ faultCode: 'Server.Processing.NotSubscribed' });
      } else {
        const messages = await wire.poll();
        const bodies = messages.map(({ body }) => body).filter((body) => body !== null);
        expect(bodies).toEqual([...consumers.values()].flatMap(({ queue }) => queue).sort((a, b) => a - b));
        for (const [id, { queue, overflowed }] of consumers) {
          const received = messages.filter((message) => message.clientId === id).map(({ body }) => body ?? INVALIDATED);
          expect(received).toEqual([...queue.splice(0), ...(overflowed ? [INVALIDATED] : [])]);
          if (overflowed) seen.invalidated += Number(consumers.delete(id));
        }
        seen.delivered += bodies.length;
      }
    }
  });
  await fc.assert(property, { seed: 20261220, numRuns: 30 });
  expect(seen.delivered).toBeGreaterThan(100);
  expect(seen.invalidated).toBeGreaterThan(3);
}, 60_000);
