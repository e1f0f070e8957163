import type { Publication } from 'flexwire';
import { type Packed, pack, unpack } from '../values.js';

/** An entry outside a log: its sequence, its envelope, and its bytes in base64. */
export type StoredEntry = [number, string, string];

type Envelope = Omit<Publication, 'bytes'>;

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
  private constructor(
    readonly sequence: number,
    readonly publication: Publication,
    /** Roughly the memory that it holds. */
    readonly weight = ENTRY_BYTES + publication.bytes.length,
    /** Kept if the publication does not keep it parsed. */
    private readonly envelope?: Buffer,
  ) {}

  static read(sequence: number, envelope: Buffer, bytes: Buffer): Entry {
    const fields = parse(envelope);
    const names = fields.subtopics.length + Object.keys(fields.headers).length;
    const isSmall = envelope.length <= SMALL_ENVELOPE.bytes && names <= SMALL_ENVELOPE.names;
    const publication = isSmall ? { ...fields, bytes } : parsedOnDemand(new WeakRef(fields), envelope, bytes);
    sequences.set(publication, sequence);
    return new Entry(
      sequence,
      publication,
      ENTRY_BYTES + bytes.length + 2 * envelope.length,
      isSmall ? undefined : envelope,
    );
  }

  static load([sequence, envelope, bytes]: StoredEntry): Entry {
    return Entry.read(sequence, Buffer.from(envelope), Buffer.from(bytes, 'base64'));
  }

  /** For a publication that is put back. One that this store never gave out goes before all others. */
  static of(publication: Publication, sequence = sequences.get(publication) ?? 0): Entry {
    return new Entry(sequence, publication);
  }

  get bytes(): Buffer {
    return this.publication.bytes;
  }

  store(): StoredEntry {
    return [this.sequence, this.envelope?.toString() ?? envelopeOf(this.publication), this.bytes.toString('base64')];
  }

  /** Keeps its place in a queue, and none of its memory. */
  placeholder(): Entry {
    return new Entry(this.sequence, { bytes: NO_BYTES } as Publication);
  }
}

function parse(envelope: Buffer): Envelope {
  const fields = JSON.parse(envelope.toString()) as Omit<Envelope, 'headers'> & { headers: Packed };
  return { ...fields, headers: unpack(fields.headers) as Envelope['headers'] };
}

/** Only filters read the headers and subtopics, so they may be collected in between. */
function parsedOnDemand(parsed: WeakRef<Envelope>, envelope: Buffer, bytes: Buffer): Publication {
  const { headers, subtopics, ...rest } = parsed.deref()!;
  const fields = (): Envelope => parsed.deref() ?? (parsed = new WeakRef(parse(envelope))).deref()!;
  return {
    ...rest,
    bytes,
    get headers() {
      return fields().headers;
    },
    get subtopics() {
      return fields().subtopics;
    },
  };
}

export function sizeOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { bytes }) => sum + bytes.length, 0);
}

/** A destination as keys and notifications name it: on one line, whatever its id holds. */
export function logNameOf(destination: string): string {
  return JSON.stringify(destination).slice(1, -1);
}
