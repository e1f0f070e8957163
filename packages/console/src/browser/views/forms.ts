import { callDetail } from '../call-detail.js';
import { empty, h, muted } from '../dom.js';
import type { CallDetail, Destination } from '../model.js';
import { ask } from '../server.js';
import type { View } from '../view.js';

export const call: View = {
  title: 'Call a method',
  summary: 'The call passes the interceptors and access rules, as if a client had made it. Its effects are real.',
  open() {
    let destinations: readonly Destination[] | undefined;
    const operations = (): Destination['operations'] =>
      destinations?.find(({ id }) => id === destination.value)?.operations ?? [];
    const showParameters = (): void => {
      const parameters = operations().find(({ name }) => name === method.value)?.parameters;
      args.placeholder = parameters === '' ? 'none' : (parameters ?? '"text", 5, { "name": "value" }');
    };
    const listMethods = (wanted?: string | null): void => {
      const names = operations().map(({ name }) => name);
      offer(method, names, wanted);
      // An adapter or a factory may serve methods that the broker cannot list.
      [method.hidden, unlisted.hidden] = [!names.length, names.length > 0];
      showParameters();
    };
    const destination = h('select', { name: 'destination', onchange: () => listMethods() });
    const method = h('select', { name: 'method', onchange: showParameters });
    const unlisted = h('input', { ariaLabel: 'Name of the method' });
    const args = h('textarea', { name: 'args', rows: 6, spellcheck: false });
    const fields = [
      field('Destination', destination),
      h('label', {}, 'Method', method, unlisted),
      field('Arguments', args, 'JSON values, separated by commas'),
    ];
    return {
      element: form('call', 'Call', fields, () => ({
        destination: destination.value,
        method: method.hidden ? unlisted.value : method.value,
        args: parse('The arguments are', `[${args.value}]`),
      })),
      update(state, query) {
        if (destinations) return;
        destinations = state.destinations.filter(({ kind }) => kind !== 'messaging');
        offer(
          destination,
          destinations.map(({ id }) => id),
          query.get('destination'),
        );
        listMethods(query.get('method'));
      },
    };
  },
};

export const publish: View = {
  title: 'Publish',
  summary: 'The message reaches real subscribers, as if a Producer had sent it.',
  open() {
    const destination = h('select', { name: 'destination' });
    const subtopic = h('input', { name: 'subtopic', placeholder: 'none' });
    const body = h('textarea', {
      name: 'body',
      rows: 5,
      spellcheck: false,
      placeholder: '"text" or { "name": "value" }',
    });
    const headers = h('textarea', { name: 'headers', rows: 2, spellcheck: false, placeholder: '{}' });
    const fields = [
      field('Destination', destination),
      field('Subtopic', subtopic),
      field('Body', body, 'a JSON value'),
      field('Headers', headers, 'a JSON object'),
    ];
    return {
      element: form('publish', 'Publish', fields, () => ({
        destination: destination.value,
        subtopic: subtopic.value,
        body: parse('The body is', body.value.trim() || 'null'),
        headers: parse('The headers are', headers.value.trim() || '{}'),
      })),
      update(state, query) {
        const ids = state.destinations.filter(({ kind }) => kind === 'messaging').map(({ id }) => id);
        if (!destination.length) offer(destination, ids, query.get('destination'));
      },
    };
  },
};

function form(path: string, verb: string, fields: HTMLElement[], read: () => object): HTMLElement {
  const user = h('input', { name: 'user', placeholder: 'anonymous' });
  const roles = h('input', { name: 'roles', placeholder: 'ROLE_USER, ROLE_ADMIN' });
  const button = h('button', { type: 'submit' }, verb);
  const result = h('div', { ariaLive: 'polite' }, h('div', 'card', empty('The reply will appear here.')));
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    button.disabled = true;
    try {
      const authorities = roles.value.split(/[\s,]+/).filter(Boolean);
      const name = user.value.trim() || (authorities.length ? 'console' : '');
      const filled = { ...read(), user: name ? { name, authorities } : undefined };
      result.replaceChildren(callDetail(await ask<CallDetail>(path, {}, filled)));
    } catch (error) {
      result.replaceChildren(h('p', 'alert', (error as Error).message));
    }
    button.disabled = false;
  };
  const all = [...fields, field('As user', user), field('With roles', roles), button];
  return h('div', 'split', h('div', 'card', h('form', { onsubmit, autocomplete: 'off' }, ...all)), result);
}

/** One with a hint takes the form's whole width. */
function field(label: string, control: HTMLElement, hint?: string): HTMLElement {
  return h('label', hint ? 'wide' : '', h('span', {}, label, hint && muted(` · ${hint}`)), control);
}

function offer(select: HTMLSelectElement, values: string[], wanted?: string | null): void {
  select.replaceChildren(...values.map((value) => h('option', { value, selected: value === wanted }, value)));
}

function parse(subject: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error(`${subject} not valid JSON; text needs double quotes. ${(cause as Error).message}`, { cause });
  }
}
