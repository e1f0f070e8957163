import { h, redrawing } from './dom.js';
import type { State } from './model.js';

export interface View {
  readonly title: string;
  readonly summary: string;
  /** Shown beside the title in the menu. */
  count?(state: State): number;
  /** Called on arriving. `update` follows with each new state, and each new query in the address. */
  open(): { element: HTMLElement; update(state: State, query: URLSearchParams): void };
}

/** Opens a view that only shows a part of the state. */
export function showing<Data>(pick: (state: State) => Data, draw: (data: Data) => Node[]): View['open'] {
  return () => {
    const element = h('div', 'stack');
    const redraw = redrawing(element, draw);
    return { element, update: (state) => redraw(pick(state)) };
  };
}

export function linkTo(view: string, query: Record<string, string>): string {
  return `#${view}?${new URLSearchParams(query)}`;
}
