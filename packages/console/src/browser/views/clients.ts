import { type Child, badges, code, empty, h, muted, table } from '../dom.js';
import type { Client } from '../model.js';
import { type View, showing } from '../view.js';

const COLUMNS = ['Client', 'Session', 'User', 'Subscribed to', 'Subtopic and selector', 'Channel', 'Queued'];

export const clients: View = {
  title: 'Clients',
  summary: 'Running applications, and the messages that wait for each Consumer. Ids are shortened.',
  count: (state) => state.clients.length,
  open: showing(
    ({ clients: all, hasMoreClients }) => ({ all, hasMoreClients }),
    ({ all, hasMoreClients }) => [
      h(
        'div',
        'card',
        all.length ? table(COLUMNS, all.flatMap(rowsOf), 'last-right') : empty('No client is connected.'),
        hasMoreClients && h('p', 'part muted', `Only the first ${all.length} clients are listed.`),
      ),
    ],
  ),
};

function rowsOf({ id, session, user, subscriptions }: Client): Child[][] {
  const who = [code(id), h('code', 'muted', session), user ? code(user) : muted('anonymous')];
  if (!subscriptions.length) return [[...who, muted('nothing'), '', '', '']];
  return subscriptions.map(({ id: consumer, destination, filters, channel, queued, limit }, index) => [
    ...(index ? ['', '', ''] : who),
    h('code', { title: `Consumer ${consumer}` }, destination),
    badges(filters),
    code(channel),
    h(
      'span',
      { title: `${queued} of at most ${limit}` },
      queued.toLocaleString(),
      h('meter', { max: limit, high: limit * 0.75, value: queued }),
    ),
  ]);
}
