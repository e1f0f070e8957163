import { callDetail, duration, outcome } from '../call-detail.js';
import { code, empty, h, muted, redrawing, table } from '../dom.js';
import type { CallDetail, CallSummary } from '../model.js';
import { ask } from '../server.js';
import { type View, linkTo } from '../view.js';

export const calls: View = {
  title: 'Calls',
  summary: 'The latest calls and faults of this process. Polls that succeed are left out.',
  count: (state) => state.calls.length,
  open() {
    let all: CallSummary[] = [];
    let selected: string | null | undefined;
    const list = h('div', 'card');
    const detail = h('div');
    const redraw = redrawing(list, drawList);
    const refresh = (): void => {
      const text = search.value.toLowerCase();
      const shown = all
        .filter((call) => call.faultCode !== null || faultsOnly.ariaPressed !== 'true')
        .filter((call) =>
          [call.target, call.kind, call.user, call.client, call.faultCode].join(' ').toLowerCase().includes(text),
        );
      redraw({ shown, selected, isFiltered: all.length > 0 });
    };
    const search = h('input', {
      type: 'search',
      placeholder: 'Filter by name, user, client or fault',
      ariaLabel: 'Filter',
      oninput: refresh,
    });
    const [faultsOnly, paused] = [toggle('Faults only', refresh), toggle('Pause', refresh)];

    const select = async (id: string | null): Promise<void> => {
      selected = id;
      const note = (text: string): HTMLElement => h('div', 'card', empty(text));
      const content = id
        ? await ask<CallDetail>('record', { id }).then(callDetail, (error: Error) => note(error.message))
        : note('Choose a call to see its payloads.');
      if (selected === id) detail.replaceChildren(content);
    };

    return {
      element: h('div', 'split', h('div', 'stack', h('div', 'toolbar', search, faultsOnly, paused), list), detail),
      update(state, query) {
        if (paused.ariaPressed !== 'true') all = state.calls;
        if (query.get('id') !== selected) void select(query.get('id'));
        refresh();
      },
    };
  },
};

function drawList(data: { shown: CallSummary[]; selected: string | null | undefined; isFiltered: boolean }): Node[] {
  if (!data.shown.length) return [empty(data.isFiltered ? 'No call matches.' : 'No client has called yet.')];
  const rows = data.shown.map((call) => [
    muted(new Date(call.at).toLocaleTimeString('en-GB')),
    h(
      'a',
      {
        href: linkTo('calls', { id: String(call.id) }),
        ariaCurrent: String(call.id) === data.selected ? 'true' : null,
      },
      call.kind !== 'call' && muted(`${call.kind} `),
      code(call.target),
    ),
    outcome(call),
    muted(duration(call)),
  ]);
  return [table(['Time', 'Message', 'Outcome', 'Took'], rows, 'selectable last-right')];
}

function toggle(label: string, changed: () => void): HTMLButtonElement {
  const onclick = (): void => {
    button.ariaPressed = String(button.ariaPressed !== 'true');
    changed();
  };
  const button = h('button', { type: 'button', ariaPressed: 'false', onclick }, label);
  return button;
}
