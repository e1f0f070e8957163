// What the wire said and a JavaScript value cannot. The values themselves stay ordinary, so anyone can read or change them.

/** A number that is written as a double although it is whole, or an undefined that is not written as null. */
export class Verbatim {
  constructor(readonly value: number | undefined) {}
}

export interface WireNotes {
  /** The members, indices or keys of a Dictionary under which a value is verbatim. */
  readonly verbatim?: readonly unknown[];
  /** The keys of a Dictionary that are verbatim themselves. */
  readonly verbatimKeys?: readonly unknown[];
  /** Of an associative array: how many of its entries came as elements, and not under a key. */
  readonly dense?: number;
  /** Of a message whose class is the application's. */
  readonly traits?: { readonly alias: string; readonly names: readonly string[] };
  /** Of an externalizable: its bytes, then in turn a value that it read and the bytes after that. */
  readonly external?: { readonly alias: string; readonly parts: readonly unknown[] };
}

class Adopter {
  constructor(target: object) {
    return target;
  }
}

let anyNotes = false;

/** A private field, as for an alias: invisible, and cheaper than a WeakMap. */
class Noted extends Adopter {
  #notes: WireNotes | undefined;

  static get(target: object): WireNotes | undefined {
    return #notes in target ? target.#notes : undefined;
  }

  static set(target: object, notes: WireNotes): void {
    anyNotes = true;
    (#notes in target ? target : new Noted(target)).#notes = notes;
  }
}

/** Every container that was decoded without loss has notes, if only empty ones. */
export const notesOf: (target: object) => WireNotes | undefined = Noted.get;
export const setNotes: (target: object, notes: WireNotes) => void = Noted.set;

/** False in a process that relays nothing, whose encoders then never look. */
export function mayHaveNotes(): boolean {
  return anyNotes;
}

/** Whether this object was decoded with the option `lossless`. */
export function isRelayed(value: unknown): boolean {
  return anyNotes && typeof value === 'object' && value !== null && notesOf(value) !== undefined;
}
