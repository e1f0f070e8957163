import { badge, card, code, h } from './dom.js';
import type { CallDetail, CallSummary, ValueNode } from './model.js';

const OPEN_DEPTH = 2;

export function duration({ durationMillis }: CallSummary): string {
  return `${durationMillis.toFixed(durationMillis < 100 ? 1 : 0)} ms`;
}

export function outcome({ faultCode }: CallSummary): HTMLElement {
  return faultCode === null ? badge('ok', 'good') : badge(faultCode || 'fault', 'bad');
}

export function callDetail(call: CallDetail): HTMLElement {
  const facts = {
    Channel: call.channel,
    Client: call.client || 'none',
    User: call.user || 'anonymous',
    Took: duration(call),
  };
  const part = (title: string, nodes: ValueNode[]): HTMLElement =>
    h('div', 'part', h('h3', {}, title), h('div', 'value', ...nodes.map((node) => value(node, 0))));
  return card(
    [h('h2', {}, code(call.target || call.kind)), h('span', 'end', outcome(call))],
    h('dl', 'part', ...Object.entries(facts).flatMap(([name, text]) => [h('dt', {}, name), h('dd', {}, text)])),
    part('Request', call.request),
    part(call.faultCode === null ? 'Reply' : 'Fault', call.reply),
  );
}

function value({ key, kind, text, children }: ValueNode, depth: number): HTMLElement {
  const line = [
    key !== undefined && h('span', {}, `${key}: `),
    h('span', kind, kind === 'string' ? `"${text}"` : text),
  ];
  if (!children?.length) return h('div', {}, ...line);
  const open = depth < OPEN_DEPTH && !(depth === 0 && key === 'headers');
  const content = h('div', {}, ...children.map((child) => value(child, depth + 1)));
  return h('details', { open }, h('summary', {}, ...line), content);
}
