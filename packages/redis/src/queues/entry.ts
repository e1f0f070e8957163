import type { Publication } from 'flexwire';
import { type Packed, pack, unpack } from '../values.js';

/** A publication with its place in the order of all that the broker has published. */
export interface Entry {
  readonly sequence: number;
  readonly publication: Publication;
}

/** An entry outside a log: its sequence, its envelope, and its bytes in base64. */
export type StoredEntry = [number, string, string];

const sequences = new WeakMap<Publication, number>();

/** Everything but the bytes. */
export function envelopeOf({ bytes, headers, ...rest }: Publication): string {
  return JSON.stringify({ ...rest, headers: pack(headers) });
}

export function entryFrom(sequence: number, envelope: string, bytes: Buffer): Entry {
  const fields = JSON.parse(envelope) as Omit<Publication, 'headers'> & { headers: Packed };
  const publication = { ...fields, headers: unpack(fields.headers) as Publication['headers'], bytes };
  sequences.set(publication, sequence);
  return { sequence, publication };
}

/** For a publication that is put back. One that this store never gave out goes before all others. */
export function entryOf(publication: Publication): Entry {
  return { sequence: sequences.get(publication) ?? 0, publication };
}

export function storeEntry({ sequence, publication }: Entry): StoredEntry {
  return [sequence, envelopeOf(publication), publication.bytes.toString('base64')];
}

export function loadEntry([sequence, envelope, bytes]: StoredEntry): Entry {
  return entryFrom(sequence, envelope, Buffer.from(bytes, 'base64'));
}

export function sizeOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { publication }) => sum + publication.bytes.length, 0);
}

/** A destination as keys and notifications name it: on one line, whatever its id holds. */
export function logNameOf(destination: string): string {
  return JSON.stringify(destination).slice(1, -1);
}
