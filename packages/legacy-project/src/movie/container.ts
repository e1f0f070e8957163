// The SWF format around the bytecode.
import { constants, inflateSync } from 'node:zlib';
import { type Budget, Cursor, UnreadableMovie } from './cursor.js';
import { unpackLzma } from './lzma.js';

const MIB = 1024 * 1024;
const MAX_UNPACKED_BYTES = 128 * MIB;
const HEADER_BYTES = 8;
/** Unpacking this many bytes takes about as long as one step of the rest. */
const BYTES_PER_STEP = { zlib: 32, lzma: 4 };
const [END, DO_BARE_ABC, DO_ABC] = [0, 72, 82];
const LONG_TAG = 0x3f;

/** The blocks of bytecode, in order. It throws at the first damage, having given those before it. */
export function* bytecodeIn(content: Buffer, budget: Budget): Generator<Buffer> {
  const movie = new Cursor(content, 'it');
  const stageBits = 5 + 4 * (movie.byte() >> 3);
  // The rest of the stage's size, the frame rate and the number of frames.
  movie.take(Math.ceil(stageBits / 8) - 1 + 4);
  while (movie.left > 0) {
    budget.spend(1);
    const header = movie.uint16();
    const [code, shortLength] = [header >> 6, header & LONG_TAG];
    if (code === END) return;
    const body = movie.take(shortLength === LONG_TAG ? movie.uint32() : shortLength);
    if (code === DO_BARE_ABC) yield body;
    if (code !== DO_ABC) continue;
    const tag = new Cursor(body, 'its bytecode');
    // Its flags and its name.
    tag.take(4);
    tag.text();
    yield tag.take(tag.left);
  }
}

/** All that follows the header. */
export function unpack(file: Buffer, budget: Budget): Buffer {
  const signature = file.toString('latin1', 0, 3);
  if (!/^[FCZ]WS$/.test(signature) || file.length < HEADER_BYTES) throw new UnreadableMovie('it is not a Flash movie');
  if (signature === 'FWS') return file.subarray(HEADER_BYTES);
  const size = Math.max(0, file.readUInt32LE(4) - HEADER_BYTES);
  const tooLarge = new UnreadableMovie(`it unpacks to more than ${MAX_UNPACKED_BYTES / MIB} MiB`);
  if (signature === 'ZWS') {
    if (size > MAX_UNPACKED_BYTES) throw tooLarge;
    budget.spend(size / BYTES_PER_STEP.lzma);
    // The size of the packed data comes first.
    return unpackLzma(file.subarray(HEADER_BYTES + 4), size);
  }
  let unpacked = MAX_UNPACKED_BYTES;
  try {
    // Players do not hold a movie to the size in its header.
    const options = { maxOutputLength: MAX_UNPACKED_BYTES, finishFlush: constants.Z_SYNC_FLUSH };
    const content = inflateSync(file.subarray(HEADER_BYTES), options);
    unpacked = content.length;
    return content;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge;
    // Deflate makes no more than about a thousand bytes of one.
    unpacked = Math.min(unpacked, file.length * 1032);
    throw new UnreadableMovie('its zlib data is damaged');
  } finally {
    budget.charge(unpacked / BYTES_PER_STEP.zlib);
  }
}
