// Makes what the writers are given in place of a container with notes.
import { type ArrayLayout, irregularLayout } from '../actionscript/arrays.js';
import { Dictionary, Vector } from '../actionscript/collections.js';
import { tagOf, tagged } from '../actionscript/typed-object.js';
import { AbstractMessage, cameSmall, markSmall } from '../messages/messages.js';
import { type Members, setOwn } from '../own-members.js';
import { Verbatim, type WireNotes } from './notes.js';

/** A value may have been changed since. */
const verbatimOf = (value: unknown): unknown =>
  typeof value === 'number' || value === undefined ? new Verbatim(value) : value;

/** A shallow copy with a `Verbatim` wherever the notes ask for one; the container itself if they ask for none. */
export function withVerbatim<T extends object>(container: T, { verbatim, verbatimKeys }: WireNotes): T {
  if (!verbatim?.length && !verbatimKeys?.length) return container;
  if (container instanceof Dictionary) {
    const [values, keys] = [new Set(verbatim), new Set(verbatimKeys)];
    const entries = [...container].map(([key, value]): [unknown, unknown] => [
      keys.has(key) ? verbatimOf(key) : key,
      values.has(key) ? verbatimOf(value) : value,
    ]);
    return new Dictionary(entries, container.weakKeys) as T;
  }
  const copy = shallowCopy(container) as Members;
  for (const key of verbatim as string[]) {
    const isOperation = key === 'operation' && container instanceof AbstractMessage;
    if (Object.hasOwn(copy, key) && !isOperation) copy[key] = verbatimOf(copy[key]);
  }
  return copy as T;
}

export function layoutOf(array: readonly unknown[], notes: WireNotes): ArrayLayout | undefined {
  const layout = irregularLayout(array);
  if (notes.dense === undefined) return layout;
  const dense = Math.min(notes.dense, layout?.dense ?? array.length);
  return { dense, keys: Object.keys(array).slice(dense) };
}

function shallowCopy(container: object): object {
  if (container instanceof Vector) return Vector.typed(container.elementType, container, container.fixed);
  // A member may well be called "constructor".
  const Type = Object.getPrototypeOf(container).constructor as new () => object;
  const copy = new Type();
  if (Array.isArray(container) && irregularLayout(container) === undefined) {
    for (let i = 0; i < container.length; i++) (copy as unknown[])[i] = container[i];
  } else {
    for (const key of Object.keys(container)) setOwn(copy, key, (container as Members)[key]);
  }
  if (container instanceof AbstractMessage && cameSmall(container)) markSmall(copy as AbstractMessage);
  const tag = tagOf(container);
  return tag === undefined ? copy : tagged(copy, tag);
}
