// Changes to one part of a record, which leave alone what parallel calls have written to the rest.
import { setOwn } from '#codec';
import { type Awaitable, andThen, isThenable } from '#context';
import type { AttributeOwner, SessionRecord, SessionStore } from './store.js';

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
  const { kind, id } = owner;
  const rewrite = (record: { attributes: Record<string, unknown> } | undefined): Awaitable<unknown> => {
    if (!record) return undefined;
    const { attributes } = record;
    const value = change(attributeOf(attributes, name));
    putAttribute(attributes, name, value);
    const saved = kind === 'session' ? store.updateSession(id, { attributes }) : store.updateClient(id, { attributes });
    return andThen(saved, () => value);
  };
  return takeTurn(store, id, () => {
    if (store.changeAttribute) return store.changeAttribute(owner, name, change);
    return kind === 'session' ? andThen(store.getSession(id), rewrite) : andThen(store.getClient(id), rewrite);
  });
}

/** The same for the data of a session's beans. */
export function changeBeans(
  store: SessionStore,
  sessionId: string,
  change: (current: SessionRecord['beans']) => SessionRecord['beans'],
): Awaitable<unknown> {
  return takeTurn(store, sessionId, () =>
    store.changeBeans
      ? store.changeBeans(sessionId, change)
      : andThen(
          store.getSession(sessionId),
          (session) => session && store.updateSession(sessionId, { beans: change(session.beans) }),
        ),
  );
}

export function attributeOf(attributes: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(attributes, name) ? attributes[name] : undefined;
}

/** Changes a record in hand, and not the store. Every attribute is set through here. */
export function putAttribute(attributes: Record<string, unknown>, name: string, value: unknown): void {
  if (value === undefined) delete attributes[name];
  else setOwn(attributes, name, value);
}

/** For each store, the latest unfinished change of each record. */
const unfinished = new WeakMap<SessionStore, Map<string, Promise<unknown>>>();

/** One node's changes to a record run one after another, so that they never have to compete. */
function takeTurn(store: SessionStore, id: string, work: () => Awaitable<unknown>): Awaitable<unknown> {
  let turns = unfinished.get(store);
  if (!turns) unfinished.set(store, (turns = new Map<string, Promise<unknown>>()));
  const result = turns.get(id)?.then(work) ?? work();
  if (!isThenable(result)) return result;
  const leave = (): void => void (turns.get(id) === turn && turns.delete(id));
  const turn: Promise<unknown> = Promise.resolve(result).then(leave, leave);
  turns.set(id, turn);
  return result;
}
