// No compression is asked for, but some servers compress whatever they are asked.
import type { Transform } from 'node:stream';
import { createBrotliDecompress, createInflateRaw, createUnzip } from 'node:zlib';
import type { Exchange, HttpResponse } from './http-client.js';

const KNOWN = /^(x-)?(gzip|deflate|compress|br|zstd)$/;
const MAX_CODINGS = 3;

/** Like a browser, it ignores a name that is no compression: old servers write "UTF-8" or "binary" there. */
export async function decompress(
  { headers, body }: HttpResponse,
  progress: Pick<Exchange, 'received' | 'signal'>,
): Promise<Buffer> {
  const names = [headers['content-encoding'] ?? [], headers['transfer-encoding'] ?? []].flat().join().toLowerCase();
  const codings = names.split(/[\s,]+/).flatMap((name) => KNOWN.exec(name)?.[2] ?? []);
  if (codings.length > MAX_CODINGS) throw new Error(`the response is compressed ${codings.length} times`);
  let content = body;
  for (const coding of codings.reverse()) {
    if (!content.length) break;
    const chunks: Buffer[] = [];
    let size = 0;
    const decoder = decoderFor(coding, content).end(content);
    try {
      for await (const chunk of decoder as AsyncIterable<Buffer>) {
        progress.signal.throwIfAborted();
        progress.received(chunk.length, (size += chunk.length));
        chunks.push(chunk);
      }
    } catch (cause) {
      if (!(cause as NodeJS.ErrnoException).errno) throw cause;
      throw new Error(`the response is not valid ${coding} (${(cause as Error).message})`, { cause });
    }
    content = Buffer.concat(chunks);
  }
  return content;
}

function decoderFor(coding: string, content: Buffer): Transform {
  const options = { chunkSize: 64 * 1024 };
  if (coding === 'br') return createBrotliDecompress(options);
  if (coding === 'gzip') return createUnzip(options);
  // The standard's "deflate" has zlib's header. IIS and others send the bare stream.
  if (coding === 'deflate') return hasHeader(content) ? createUnzip(options) : createInflateRaw(options);
  throw new Error(`the response is compressed with ${coding}, which the proxy cannot read`);
}

function hasHeader([first, second]: Buffer): boolean {
  const isZlib = (first & 0x8f) === 8 && (first * 256 + second) % 31 === 0;
  return isZlib || (first === 0x1f && second === 0x8b);
}
