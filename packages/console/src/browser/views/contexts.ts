import { badge, badges, card, code, h, muted, table } from '../dom.js';
import type { ContextNode } from '../model.js';
import { type View, showing } from '../view.js';

export const contexts: View = {
  title: 'Contexts',
  summary: 'The tree of contexts, each with its own beans. A context also sees those of its ancestors.',
  open: showing((state) => state.contexts, describe),
};

function describe({ name, hasBroker, profiles, beans, children }: ContextNode): HTMLElement[] {
  const rows = beans.map(({ name: bean, type, scope }) => [
    code(bean),
    h('code', 'muted', type),
    scope === 'singleton' ? muted(scope) : badge(scope, 'warm'),
  ]);
  const own = card(
    [h('h2', {}, name), hasBroker && badge('this broker', 'accent'), h('span', 'end', badges(profiles))],
    rows.length
      ? table(['Bean', 'Class', 'Scope'], rows, 'even last-right')
      : h('p', 'part muted', 'No beans of its own.'),
  );
  return children.length ? [own, h('div', 'stack nested', ...children.flatMap(describe))] : [own];
}
