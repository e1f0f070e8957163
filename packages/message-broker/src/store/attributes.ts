import { setOwn } from '#codec';
import { type Awaitable, andThen } from '#context';
import type { AttributeOwner, SessionStore } from './store.js';

/**
 * Replaces one attribute of a session or a client with what `change` makes of its stored value, and leaves the others
 * alone. Undefined removes it. `change` runs again if another node wrote first, so it must only compute.
 * Gives the new value, or undefined if the owner has ended.
 */
export function changeAttribute(
  store: SessionStore,
  owner: AttributeOwner,
  name: string,
  change: (current: unknown) => unknown,
): Awaitable<unknown> {
  if (store.changeAttribute) return store.changeAttribute(owner, name, change);
  const { kind, id } = owner;
  return andThen<{ attributes: Record<string, unknown> } | undefined, unknown>(
    kind === 'session' ? store.getSession(id) : store.getClient(id),
    (record) => {
      if (!record) return undefined;
      const { attributes } = record;
      const value = change(attributeOf(attributes, name));
      putAttribute(attributes, name, value);
      const saved =
        kind === 'session' ? store.updateSession(id, { attributes }) : store.updateClient(id, { attributes });
      return andThen(saved, () => value);
    },
  );
}

export function attributeOf(attributes: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(attributes, name) ? attributes[name] : undefined;
}

/** Changes a record in hand, and not the store. */
export function putAttribute(attributes: Record<string, unknown>, name: string, value: unknown): void {
  if (value === undefined) delete attributes[name];
  else setOwn(attributes, name, value);
}
