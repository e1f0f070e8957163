import type { Publication } from 'flexwire';
import { type Packed, pack, unpack } from '../values.js';

/** An entry outside a log: its sequence, its envelope, and its bytes in base64. */
export type StoredEntry = [number, string, string];

/** Roughly what the objects of an entry take of the heap. */
const ENTRY_BYTES = 300;
/** Parsed, an envelope can be many times its size. One that is larger than this is kept as bytes. */
const SMALL_ENVELOPE = { bytes: 1024, names: 12 };
const NO_BYTES = Buffer.alloc(0);

const sequences = new WeakMap<Publication, number>();

/** Everything but the bytes. */
export function envelopeOf({ bytes, headers, ...rest }: Publication): string {
  return JSON.stringify({ ...rest, headers: pack(headers) });
}

/** A publication with its place in the order of all that the broker has published. */
export class Entry {
  readonly bytes: Buffer;
  readonly publishedAt: number;
  readonly expiresAt: number;
  readonly conflationKey: string;
  readonly isNotice: boolean;
  /** Roughly the memory that it holds. */
  readonly weight: number;
  #source: Publication | { readonly envelope: Buffer; parsed: WeakRef<Publication> };

  private constructor(
    readonly sequence: number,
    publication: Publication,
    envelope?: Buffer,
  ) {
    const { headers, subtopics } = publication;
    this.bytes = publication.bytes;
    this.publishedAt = publication.publishedAt;
    this.expiresAt = publication.expiresAt;
    this.conflationKey = publication.conflationKey;
    this.isNotice = publication.isNotice;
    this.weight = ENTRY_BYTES + this.bytes.length + 2 * (envelope?.length ?? 0);
    const isLarge =
      envelope &&
      (envelope.length > SMALL_ENVELOPE.bytes || Object.keys(headers).length + subtopics.length > SMALL_ENVELOPE.names);
    this.#source = isLarge ? { envelope, parsed: new WeakRef(publication) } : publication;
  }

  static read(sequence: number, envelope: Buffer, bytes: Buffer): Entry {
    return new Entry(sequence, parse(sequence, envelope, bytes), envelope);
  }

  static load([sequence, envelope, bytes]: StoredEntry): Entry {
    return Entry.read(sequence, Buffer.from(envelope), Buffer.from(bytes, 'base64'));
  }

  /** For a publication that is put back. One that this store never gave out goes before all others. */
  static of(publication: Publication, sequence = sequences.get(publication) ?? 0): Entry {
    return new Entry(sequence, publication);
  }

  get publication(): Publication {
    const source = this.#source;
    if (!('parsed' in source)) return source;
    let publication = source.parsed.deref();
    if (!publication) source.parsed = new WeakRef((publication = parse(this.sequence, source.envelope, this.bytes)));
    return publication;
  }

  store(): StoredEntry {
    const source = this.#source;
    const envelope = 'parsed' in source ? source.envelope.toString() : envelopeOf(source);
    return [this.sequence, envelope, this.bytes.toString('base64')];
  }

  /** Keeps its place in a queue, and none of its memory. */
  placeholder(): Entry {
    return new Entry(this.sequence, { bytes: NO_BYTES } as Publication);
  }
}

function parse(sequence: number, envelope: Buffer, bytes: Buffer): Publication {
  const fields = JSON.parse(envelope.toString()) as Omit<Publication, 'headers'> & { headers: Packed };
  const publication = { ...fields, headers: unpack(fields.headers) as Publication['headers'], bytes };
  sequences.set(publication, sequence);
  return publication;
}

export function sizeOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { bytes }) => sum + bytes.length, 0);
}

/** A destination as keys and notifications name it: on one line, whatever its id holds. */
export function logNameOf(destination: string): string {
  return JSON.stringify(destination).slice(1, -1);
}
