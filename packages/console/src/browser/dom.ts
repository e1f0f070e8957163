// The only way in which the page makes elements. A string always becomes a text node.
export type Child = Node | string | false | undefined;

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === 'string' ? { className: properties } : properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export const code = (text: string): HTMLElement => h('code', {}, text);
export const muted = (text: string): HTMLElement => h('span', 'muted', text);
export const empty = (text: string): HTMLElement => h('p', 'empty', text);
export const badge = (text: string, tone = ''): HTMLElement => h('span', `badge ${tone}`, text);

export function badges(texts: readonly string[], tone = '', fallback = ''): HTMLElement {
  return texts.length ? h('span', 'badges', ...texts.map((text) => badge(text, tone))) : muted(fallback);
}

export function card(heading: Child[], ...content: Child[]): HTMLElement {
  return h('section', 'card', h('header', {}, ...heading), ...content);
}

export function table(columns: string[], rows: Child[][], className = ''): HTMLElement {
  const row = (tag: 'th' | 'td', cells: Child[]): HTMLElement => h('tr', {}, ...cells.map((cell) => h(tag, {}, cell)));
  return h(
    'table',
    className,
    h('thead', {}, row('th', columns)),
    h('tbody', {}, ...rows.map((cells) => row('td', cells))),
  );
}

/** Redraws only when the data has changed, so that a refresh leaves focus and selected text alone. */
export function redrawing<Data>(parent: HTMLElement, draw: (data: Data) => Node[]): (data: Data) => void {
  let drawn: string | undefined;
  return (data) => {
    const text = JSON.stringify(data);
    if (text !== drawn) parent.replaceChildren(...draw(data));
    drawn = text;
  };
}
