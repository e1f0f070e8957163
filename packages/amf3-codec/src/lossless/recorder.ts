import { types } from 'node:util';
import { irregularLayout } from '../actionscript/arrays.js';
import { Dictionary } from '../actionscript/collections.js';
import { tagOf } from '../actionscript/typed-object.js';
import { Xml, XmlDocument } from '../actionscript/xml.js';
import { AbstractMessage, AsyncMessage, ErrorMessage, RemotingMessage } from '../messages/messages.js';
import { type Meter, OBJECT_COST, VALUE_COST } from '../meter.js';
import { type Members, setOwn } from '../own-members.js';
import { Verbatim, type WireNotes, notesOf, setNotes } from './notes.js';

const NO_NOTES: WireNotes = {};
/** Its table is built a second time, and it has notes of its own. */
const DICTIONARY_COST = 16 * OBJECT_COST;
const MESSAGE_MEMBERS = ['messageId', 'clientId', 'destination', 'headers', 'body', 'timestamp', 'timeToLive'];

/**
 * Takes the notes of one input. The readers put a `Verbatim` in place of each whole double, and once a value is complete,
 * `settle` turns those into plain numbers and notes on their containers.
 */
export class Recorder {
  /** For each externalizable, the instance that read it. */
  readonly instances = new Map<unknown, object>();
  #ecmaArrays: object[] = [];
  readonly #settledEarly = new Set<object>();
  /** The rows of a result share theirs. */
  #latest = NO_NOTES;

  constructor(private readonly meter: Meter) {}

  double(value: number): number | Verbatim {
    return (value | 0) === value ? new Verbatim(value) : value;
  }

  /** AMF0's associative array, which Java reads as a Map whatever its keys are. */
  ecmaArray(array: object): void {
    this.#ecmaArrays.push(array);
  }

  settle(value: unknown): unknown {
    const objects = new Set<object>();
    this.#walk(value, objects);
    // Ruffle writes every Array so, and never an alias. Without one, those that are dense are better sent as lists.
    const isTyped = (object: object): boolean => typeof tagOf(object) === 'string' || object instanceof AbstractMessage;
    if (this.#ecmaArrays.length && [...objects].some(isTyped)) {
      for (const array of this.#ecmaArrays) setNotes(array, { ...notesOf(array), dense: 0 });
    }
    this.#ecmaArrays = [];
    return value instanceof Verbatim ? value.value : value;
  }

  /** For a value that `readExternal` is about to see. */
  settleEarly(value: unknown): unknown {
    this.#walk(value, this.#settledEarly);
    return value instanceof Verbatim ? value.value : (this.instances.get(value) ?? value);
  }

  #walk(root: unknown, seen: Set<object>): void {
    const pending: object[] = [];
    const visit = (value: unknown): void => {
      if (!isContainer(value) || seen.has(value)) return;
      seen.add(value);
      pending.push(value);
    };
    visit(root);
    for (let object = pending.pop(); object; object = pending.pop()) {
      this.meter.add(4 * OBJECT_COST);
      if (object instanceof Dictionary) settleDictionary(object, visit, this.meter);
      else this.#settleMembers(object, visit);
      notesOf(object)!.external?.parts.forEach(visit);
      adoptMessage(object);
    }
  }

  #settleMembers(object: object, visit: (value: unknown) => void): void {
    const verbatim: unknown[] = [];
    const isList = Array.isArray(object) && irregularLayout(object) === undefined;
    for (const key of isList ? Array.prototype.keys.call(object) : Object.keys(object)) {
      const value = (object as Members)[key];
      this.meter.add(isList ? VALUE_COST : 2 * VALUE_COST);
      if (value instanceof Verbatim) (object as Members)[key] = value.value;
      if (isVerbatim(value)) verbatim.push(key);
      else visit(value);
    }
    const earlier = notesOf(object);
    if (!verbatim.length) return setNotes(object, earlier ?? NO_NOTES);
    if (earlier) return setNotes(object, { ...earlier, verbatim: verbatim.concat(earlier.verbatim ?? []) });
    const latest = this.#latest.verbatim;
    if (latest?.length !== verbatim.length || latest.some((key, i) => key !== verbatim[i])) this.#latest = { verbatim };
    setNotes(object, this.#latest);
  }
}

const isVerbatim = (value: unknown): boolean => value === undefined || value instanceof Verbatim;
const plain = (value: unknown): unknown => (value instanceof Verbatim ? value.value : value);

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const isLeaf = value instanceof Verbatim || value instanceof Xml || value instanceof XmlDocument;
  return !isLeaf && !ArrayBuffer.isView(value) && !types.isDate(value);
}

function settleDictionary(dictionary: Dictionary, visit: (value: unknown) => void, meter: Meter): void {
  meter.add(DICTIONARY_COST);
  const verbatim = [...(notesOf(dictionary)?.verbatim ?? [])];
  const verbatimKeys = [...(notesOf(dictionary)?.verbatimKeys ?? [])];
  const entries = [...dictionary];
  dictionary.clear();
  meter.insertAll(entries.length, (i) => dictionary.set(plain(entries[i][0]), plain(entries[i][1])));
  for (const [key, value] of entries) {
    if (isVerbatim(key)) verbatimKeys.push(plain(key));
    if (isVerbatim(value)) verbatim.push(plain(key));
    visit(key);
    visit(value);
  }
  setNotes(dictionary, { verbatim, verbatimKeys });
}

/** An application's subclass of a message becomes the class that it extends, and is written as it came. */
function adoptMessage(object: object): void {
  const alias = tagOf(object);
  if (typeof alias !== 'string' || !MESSAGE_MEMBERS.every((name) => Object.hasOwn(object, name))) return;
  const { operation, faultCode } = object as Members;
  // A command under another name must not pass for a published message.
  if (typeof operation === 'number' || Object.getPrototypeOf(object) !== Object.prototype) return;
  const Base = operation !== undefined ? RemotingMessage : faultCode !== undefined ? ErrorMessage : AsyncMessage;
  setNotes(object, { ...notesOf(object), traits: { alias, names: Object.keys(object) } });
  for (const [name, value] of Object.entries(new Base())) if (!Object.hasOwn(object, name)) setOwn(object, name, value);
  Object.setPrototypeOf(object, Base.prototype);
}
