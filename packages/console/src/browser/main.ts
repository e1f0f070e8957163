import { badge, h, muted, redrawing } from './dom.js';
import type { State } from './model.js';
import { ask, broker } from './server.js';
import type { View } from './view.js';
import { calls } from './views/calls.js';
import { clients } from './views/clients.js';
import { contexts } from './views/contexts.js';
import { destinations } from './views/destinations.js';
import { call, publish } from './views/forms.js';
import { overview } from './views/overview.js';

const REFRESH_MILLIS = 1500;
const VIEWS = new Map<string, View>(
  Object.entries({ overview, contexts, destinations, clients, calls, call, publish }),
);

const main = h('main');
const failure = h('p', { className: 'alert', role: 'alert', hidden: true });
const status = h('div');
const menu = [...VIEWS].map(([name, view]) => {
  const count = muted('');
  return { name, view, count, link: h('a', { href: `#${name}` }, view.title, count) };
});
const brokers = h('select', { ariaLabel: 'Broker', hidden: true, onchange: switchBroker });
const listBrokers = redrawing(brokers, (ids: string[]) =>
  ids.map((id, index) => h('option', { value: String(index), selected: String(index) === broker }, id)),
);

let state: State | undefined;
let current: (ReturnType<View['open']> & { view: View }) | undefined;

function switchBroker(): void {
  location.assign(`?broker=${brokers.value}${location.hash.split('?')[0]}`);
}

function show(): void {
  const [name, query] = location.hash.slice(1).split('?');
  const view = VIEWS.get(name) ?? overview;
  if (current?.view !== view) {
    current = { view, ...view.open() };
    main.replaceChildren(
      h('header', {}, h('h1', {}, view.title), h('p', 'muted', view.summary)),
      failure,
      current.element,
    );
    document.title = `${view.title} · Flexwire console`;
  }
  for (const item of menu) {
    item.link.ariaCurrent = item.view === view ? 'page' : null;
    item.count.textContent = String((state && item.view.count?.(state)) ?? '');
  }
  if (state) current.update(state, new URLSearchParams(query));
}

async function refresh(): Promise<void> {
  try {
    state = await ask<State>('state');
    const isHealthy = Object.keys(state.problems).length === 0;
    const id = state.brokers[Number(broker)];
    status.replaceChildren(isHealthy ? badge(`● ${id} is healthy`, 'good') : badge(`● ${id} has problems`, 'bad'));
    brokers.hidden = state.brokers.length < 2;
    listBrokers(state.brokers);
    failure.hidden = true;
    show();
  } catch (error) {
    status.replaceChildren(badge('● not connected', 'bad'));
    failure.textContent = `${(error as Error).message} The page keeps trying.`;
    failure.hidden = false;
  }
}

const brand = h(
  'div',
  'brand',
  h('img', { src: 'assets/icon.svg', alt: '', width: 24, height: 24 }),
  'Flexwire',
  muted('console'),
);
const nav = h('nav', {}, ...menu.map(({ link }) => link));
document.body.append(h('aside', {}, h('div', 'side', brand, brokers, nav, status)), main);
addEventListener('hashchange', show);
show();
for (;;) {
  if (!document.hidden || !state) await refresh();
  await new Promise((resolve) => setTimeout(resolve, REFRESH_MILLIS));
}
