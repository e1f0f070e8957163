// The directory of a jar or war, and its entries on demand. Nothing is written to disk.
import { crc32, inflateRawSync } from 'node:zlib';

export interface ZipEntry {
  readonly name: string;
  readonly size: number;
  /** @throws {Error} if the entry is damaged. It never makes more than `size` bytes. */
  read(): Buffer;
}

const END = Buffer.from('PK\x05\x06', 'latin1');
const END_64 = Buffer.from('PK\x06\x06', 'latin1');
const DIRECTORY_ENTRY = 0x02014b50;
const LOCAL_ENTRY = 0x04034b50;
const IN_EXTRA_FIELD = 0xffffffff;
/** The most that deflate can do. */
const MAX_RATIO = 1032;
const [STORED, DEFLATED] = [0, 8];

/** @throws {Error} if the bytes are not a zip archive. */
export function readZip(bytes: Buffer): ZipEntry[] {
  const { start, end, shift } = locateDirectory(bytes);
  const entries: ZipEntry[] = [];
  for (let at = start; at < end;) {
    if (at + 46 > end || bytes.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new Error('its directory is damaged');
    const nameEnd = at + 46 + bytes.readUInt16LE(at + 28);
    const extraEnd = nameEnd + bytes.readUInt16LE(at + 30);
    const name = bytes.toString('utf8', at + 46, nameEnd).replaceAll('\\', '/');
    const narrow = [24, 20, 42].map((offset) => bytes.readUInt32LE(at + offset));
    const [size, packedSize, offset] = widen(narrow, bytes.subarray(nameEnd, extraEnd));
    const header = {
      flags: bytes.readUInt16LE(at + 8),
      method: bytes.readUInt16LE(at + 10),
      crc: bytes.readUInt32LE(at + 16),
      size,
      packedSize,
    };
    if (!name.endsWith('/')) entries.push({ name, size, read: () => unpack(bytes, offset + shift, header) });
    at = extraEnd + bytes.readUInt16LE(at + 32);
  }
  return entries;
}

/** `shift` is the length of what stands before the archive, such as the launch script of Spring Boot. */
function locateDirectory(bytes: Buffer): { start: number; end: number; shift: number } {
  const last = bytes.length < 22 ? -1 : bytes.lastIndexOf(END, bytes.length - 22);
  if (last < 0) throw new Error('it is not a zip archive, or is cut short');
  const wide = last - 76;
  const isWide = wide >= 0 && bytes.subarray(wide, wide + 4).equals(END_64);
  const end = isWide ? wide : last;
  const size = isWide ? Number(bytes.readBigUInt64LE(wide + 40)) : bytes.readUInt32LE(last + 12);
  const offset = isWide ? Number(bytes.readBigUInt64LE(wide + 48)) : bytes.readUInt32LE(last + 16);
  if (size + offset > end) throw new Error('its directory is damaged');
  return { start: end - size, end, shift: end - size - offset };
}

/** Zip64 moves the numbers that need more than 32 bits into an extra field, in this order. */
function widen(numbers: number[], extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    let next = at - 4;
    return numbers.map((number) =>
      number === IN_EXTRA_FIELD && (next += 8) + 8 <= extra.length ? Number(extra.readBigUInt64LE(next)) : number,
    );
  }
  return numbers;
}

function unpack(
  bytes: Buffer,
  at: number,
  { flags, method, crc, size, packedSize }: Record<'flags' | 'method' | 'crc' | 'size' | 'packedSize', number>,
): Buffer {
  if (at + 30 > bytes.length || bytes.readUInt32LE(at) !== LOCAL_ENTRY) throw new Error('its entry is damaged');
  if (flags & 1) throw new Error('it is encrypted');
  if (method !== STORED && method !== DEFLATED) throw new Error(`it is packed by method ${method}, which Java lacks`);
  const start = at + 30 + bytes.readUInt16LE(at + 26) + bytes.readUInt16LE(at + 28);
  const packed = bytes.subarray(start, start + packedSize);
  if (size > packed.length * MAX_RATIO) throw new Error('its size is more than its bytes can hold');
  const content = method === STORED ? packed : inflateRawSync(packed, { maxOutputLength: size || 1 });
  if (content.length !== size || crc32(content) !== crc) throw new Error('it is not what the archive says it is');
  return content;
}
