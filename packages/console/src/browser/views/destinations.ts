import { type Child, badge, badges, card, empty, h, muted, table } from '../dom.js';
import type { Destination } from '../model.js';
import { type View, linkTo, showing } from '../view.js';

export const destinations: View = {
  title: 'Destinations',
  summary: 'Everything that a client can call, publish to or subscribe to, and who may.',
  count: (state) => state.destinations.length,
  open: showing(
    ({ destinations: all, forwards, channels }) => ({ all, forwards, channelCount: channels.length }),
    ({ all, forwards, channelCount }) => [
      ...progress(all, forwards),
      ...all.map((destination) => describe(destination, channelCount)),
      ...(forwards ? [h('div', 'card', empty('Every other destination is forwarded to another server.'))] : []),
      ...(all.length || forwards ? [] : [h('div', 'card', empty('This broker has no destinations.'))]),
    ],
  ),
};

function progress(all: readonly Destination[], forwards: boolean): HTMLElement[] {
  const operations = all.flatMap(({ kind, operations: own }) => (kind === 'remoting' ? own : []));
  if (!operations.some(({ notPorted }) => notPorted)) return [];
  const methods = operations.filter(({ name }) => !name.endsWith('*'));
  const ported = methods.filter(({ notPorted }) => !notPorted).length;
  const fate = forwards ? 'The rest go to the old server.' : 'The rest fail, since there is no old server.';
  return [h('div', 'card', empty(`Ported ${ported} of ${methods.length} methods. ${fate}`))];
}

function describe({ id, kind, source, channels, access, operations }: Destination, channelCount: number): HTMLElement {
  const formLink = (name: string): Child =>
    kind === 'remoting'
      ? h('a', { href: linkTo('call', { destination: id, method: name }) }, 'Call')
      : name === 'send' && h('a', { href: linkTo('publish', { destination: id }) }, 'Publish');
  const rows = operations.map(({ name, parameters, access: own, notPorted }) => [
    h(
      'span',
      {},
      h('code', {}, name, parameters !== undefined && muted(`(${parameters})`)),
      ' ',
      notPorted && badge('not ported'),
    ),
    badges([...new Set([...access, ...own])], 'warm', 'anyone'),
    formLink(name),
  ]);
  return card(
    [
      h('h2', {}, id),
      badge(kind, kind === 'remoting' ? 'accent' : 'good'),
      muted(source),
      h('span', 'end', badges(channels.length === channelCount ? [] : channels, '', 'all channels')),
    ],
    rows.length
      ? table([kind === 'remoting' ? 'Method' : 'Operation', 'Access', ''], rows, 'even last-right')
      : h('p', 'part', muted('Its operations are not listed. Access: '), badges(access, 'warm', 'anyone')),
  );
}
