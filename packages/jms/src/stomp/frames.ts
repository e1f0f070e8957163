// STOMP 1.2 on the wire. The libraries for it gather a body byte by byte, which costs forty times its size.

export type Headers = Readonly<Record<string, string>>;

export interface Frame {
  readonly headers: Headers;
  readonly body: Buffer;
  /** Goes without `content-length`, by which ActiveMQ knows text. The body must then hold no NUL. */
  readonly endsAtNul?: boolean;
}

export interface ReadFrame extends Frame {
  readonly command: string;
  /** The body was over `MAX_BODY_BYTES`, and has been skipped. */
  readonly isTooLarge: boolean;
}

/** No reply to a client can carry more, under the default limits. */
export const MAX_BODY_BYTES = 128 * 2 ** 20;
const MAX_HEAD_BYTES = 4 * 2 ** 20;
const [NUL, LF, CR] = [0, 10, 13];

const ESCAPED: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', ':': '\\c' };
const UNESCAPED: Record<string, string> = { '\\': '\\', n: '\n', r: '\r', c: ':' };

/** All of a frame that comes before its body. */
export function writeHead(command: string, headers: Headers): string {
  // The standard has no escapes in CONNECT, but both ActiveMQ and RabbitMQ read a backslash there as one.
  const special = command === 'CONNECT' ? /\\/g : /[\\\n\r:]/g;
  const escape = (text: string): string => text.replace(special, (char) => ESCAPED[char]);
  const lines = Object.entries(headers).map(([name, value]) => `${escape(name)}:${escape(value)}\n`);
  return `${command}\n${lines.join('')}\n`;
}

interface Head {
  readonly command: string;
  readonly headers: Headers;
  readonly length: number | undefined;
}

/** Turns a socket's chunks into frames. */
export class FrameReader {
  /** Of the head, or once that is whole, of the body. */
  #pieces: Buffer[] = [];
  #size = 0;
  #lineLength = 0;
  #head: Head | undefined;

  /** @throws {Error} for what is not STOMP. */
  *read(chunk: Buffer): Generator<ReadFrame> {
    for (let at = 0; at < chunk.length;) {
      if (!this.#head) {
        at = this.#readHead(chunk, at);
        continue;
      }
      const { command, headers, length } = this.#head;
      const end = length === undefined ? chunk.indexOf(NUL, at) : at + length - this.#size;
      if (end < 0 || end >= chunk.length) return this.#keep(chunk.subarray(at));
      if (chunk[end] !== NUL) throw new Error('it sent a frame that is longer than its content-length');
      this.#keep(chunk.subarray(at, end));
      at = end + 1;
      this.#head = undefined;
      yield { command, headers, isTooLarge: this.#size > MAX_BODY_BYTES, body: this.#collect() };
    }
  }

  #readHead(chunk: Buffer, from: number): number {
    let start = from;
    // Heartbeats are line ends between frames.
    while (!this.#size && (chunk[start] === LF || chunk[start] === CR)) start++;
    if (start === chunk.length) return start;
    if (!this.#size && (chunk[start] < 0x41 || chunk[start] > 0x5a)) throw notStomp();
    for (let at = start; at < chunk.length; at++) {
      if (chunk[at] === LF && !this.#lineLength) {
        this.#keep(chunk.subarray(start, at));
        this.#head = parseHead(this.#collect().toString());
        return at + 1;
      }
      if (chunk[at] === LF) this.#lineLength = 0;
      else if (chunk[at] !== CR) this.#lineLength++;
    }
    this.#keep(chunk.subarray(start));
    if (this.#size > MAX_HEAD_BYTES) throw new Error(`it sent more than ${MAX_HEAD_BYTES} bytes of headers`);
    return chunk.length;
  }

  #keep(piece: Buffer): void {
    this.#size += piece.length;
    if (this.#size > MAX_BODY_BYTES) this.#pieces = [];
    else this.#pieces.push(piece);
  }

  #collect(): Buffer {
    const pieces = this.#pieces;
    this.#pieces = [];
    this.#size = 0;
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }
}

function parseHead(text: string): Head {
  const [command, ...lines] = text.split(/^\w+\r\n/.test(text) ? '\r\n' : '\n');
  if (!/^(CONNECTED|MESSAGE|RECEIPT|ERROR)$/.test(command)) throw notStomp();
  const unescape = (part: string): string => part.replace(/\\([\\nrc])/g, (_, char: string) => UNESCAPED[char]);
  const headers = Object.create(null) as Record<string, string>;
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon > 0) headers[unescape(line.slice(0, colon))] ??= unescape(line.slice(colon + 1));
  }
  const length = headers['content-length'] as string | undefined;
  if (length !== undefined && !/^\s*\d{1,15}\s*$/.test(length)) throw new Error('it sent an invalid content-length');
  return { command, headers, length: length === undefined ? undefined : Number(length) };
}

function notStomp(): Error {
  return new Error('it does not speak STOMP on this port');
}
