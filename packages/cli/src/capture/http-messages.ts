// Takes the HTTP off a capture, which may hold several requests and responses in a row.
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import { FlexwireError } from 'flexwire';

export interface HttpMessage {
  /** The request or status line, then the headers. Empty for a capture without HTTP. */
  readonly head: readonly string[];
  readonly body: Buffer;
}

const START_LINE = /^(HTTP\/[\d.]+ \d{3}|[A-Z]+ \S+ HTTP\/[\d.]+)/;
const LONGEST_HEAD = 64 * 1024;
const LARGEST_BODY = 256 * 1024 * 1024;

const startsMessage = (bytes: Buffer): boolean => START_LINE.test(bytes.toString('latin1', 0, 8192).trimStart());

export function splitHttp(capture: Buffer): HttpMessage[] {
  if (!startsMessage(capture)) return [{ head: [], body: decompress(capture) }];
  const messages: HttpMessage[] = [];
  for (let rest = capture; startsMessage(rest);) {
    const text = rest.toString('latin1', 0, LONGEST_HEAD);
    // Only the line ending that the head uses ends it: a bare value may start with a line feed.
    const blankLine = /\S\r\n/.test(/\S.*\r?\n/.exec(text)?.[0] ?? '') ? '\r\n\r\n' : '\n\n';
    const end = text.indexOf(blankLine, text.search(/\S/));
    const head = (end < 0 ? text : text.slice(0, end)).trim().split(/\r?\n/);
    const [body, after] = takeBody(head, rest.subarray(end < 0 ? rest.length : end + blankLine.length));
    messages.push({ head, body: decompress(body, header(head, 'content-encoding')) });
    rest = after;
  }
  return messages;
}

function header(head: readonly string[], name: string): string | undefined {
  const line = head.find((candidate) => candidate.toLowerCase().startsWith(`${name}:`));
  return line?.slice(name.length + 1).trim();
}

/** Tools often save a decoded body under its original headers, so those are believed only where they fit. */
function takeBody(head: readonly string[], bytes: Buffer): [body: Buffer, after: Buffer] {
  const chunked = /chunked/i.test(header(head, 'transfer-encoding') ?? '') ? joinChunks(bytes) : undefined;
  if (chunked) return chunked;
  const length = Number(header(head, 'content-length')) || 0;
  const end = startsMessage(bytes.subarray(length)) ? length : bytes.length;
  return [bytes.subarray(0, end), bytes.subarray(end)];
}

function joinChunks(bytes: Buffer): [body: Buffer, after: Buffer] | undefined {
  const chunks: Buffer[] = [];
  let at = 0;
  for (;;) {
    const [line, digits] = /^(?:\r\n)?([0-9a-f]{1,8})(?:;.*)?\r\n/i.exec(bytes.toString('latin1', at, at + 256)) ?? [];
    if (!line) return at === 0 ? undefined : [Buffer.concat(chunks), bytes.subarray(at)];
    const start = at + line.length;
    at = start + parseInt(digits!, 16);
    if (at === start) return [Buffer.concat(chunks), bytes.subarray(at)];
    chunks.push(bytes.subarray(start, at));
  }
}

function decompress(body: Buffer, encoding?: string): Buffer {
  const options = { maxOutputLength: LARGEST_BODY };
  const isZipped = (body[0] === 0x1f && body[1] === 0x8b) || (encoding === 'deflate' && body[0] === 0x78);
  try {
    if (isZipped) return unzipSync(body, options);
    return encoding === 'br' ? brotliDecompressSync(body, options) : body;
  } catch (cause) {
    // Brotli has no signature, so failing is how a body shows that it was saved decoded.
    if (!isZipped) return body;
    throw new FlexwireError(
      'CLI_NOT_AMF',
      `The body is compressed, and cannot be unpacked (${(cause as Error).message}). Save the capture again, as binary.`,
      { cause },
    );
  }
}
