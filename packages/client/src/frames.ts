import { CALL_FAILED, Fault } from './fault.js';

const BETWEEN_FRAMES = [0x00, 0x0a, 0x0d];
const LONGEST_HEAD = 10;

/** The contents of a stream's frames, without heartbeats and padding. */
export async function* framesOf(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let chunks: Buffer[] = [];
  let length = 0;
  /** No frame can be complete before there are this many bytes. */
  let needed = 1;
  for await (const chunk of source) {
    chunks.push(chunk);
    if ((length += chunk.length) < needed) continue;
    const bytes = Buffer.concat(chunks);
    let at = 0;
    for (;;) {
      while (BETWEEN_FRAMES.includes(bytes[at])) at++;
      const head = bytes.toString('latin1', at, at + LONGEST_HEAD);
      const size = /^[0-9a-f]{1,8}\r\n/i.exec(head)?.[0];
      if (!size && !/^[0-9a-f]{0,8}\r?$/i.test(head)) throw new Fault(CALL_FAILED, 'The stream is not made of frames.');
      needed = size ? size.length + parseInt(size, 16) : head.length + 1;
      if (!size || at + needed > bytes.length) break;
      const frame = bytes.subarray(at + size.length, at + needed);
      at += needed;
      if (frame.length && frame[0] !== 0) yield frame;
    }
    chunks = [bytes.subarray(at)];
    length = chunks[0].length;
  }
}
