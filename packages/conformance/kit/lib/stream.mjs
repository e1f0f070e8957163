// The client's end of a streaming connection. The framing read here lies inside the response
// body, after HTTP's own chunked encoding has been removed.
import { bounded } from './http.mjs';

export class Stream {
  #offset = 0;
  #messages = [];
  #error = null;
  #wake = () => {};
  /** Every body byte received so far. */
  bytes = Buffer.alloc(0);
  /** NUL bytes seen between frames. */
  heartbeats = 0;
  ended = false;

  constructor(response, decode) {
    this.response = response;
    response.on('data', (data) => {
      this.bytes = Buffer.concat([this.bytes, data]);
      try {
        while (!this.#error && this.#readFrame(decode));
      } catch (error) {
        this.#error = error;
      }
      this.#wake();
    });
    response.on('error', () => {}); // A reset is reported by 'close' too.
    response.on('close', () => {
      this.ended = true;
      this.#wake();
    });
  }

  #readFrame(decode) {
    for (; this.#offset < this.bytes.length && [0, 10, 13].includes(this.bytes[this.#offset]); this.#offset++) {
      if (this.bytes[this.#offset] === 0) this.heartbeats++;
    }
    const head = this.bytes.toString('latin1', this.#offset, this.#offset + 12);
    const size = /^([0-9a-f]{1,8})\r\n/i.exec(head);
    if (!size) {
      if (/^[0-9a-f]{0,8}\r?$/i.test(head)) return false;
      throw new Error(`expected a hexadecimal frame size and CRLF in the stream, got ${JSON.stringify(head)}`);
    }
    const start = this.#offset + size[0].length;
    const end = start + parseInt(size[1], 16);
    if (end > this.bytes.length) return false;
    this.#offset = end;
    // An empty frame is the last one; a frame that starts with NUL is padding.
    if (end > start && this.bytes[start] !== 0) this.#messages.push(decode(this.bytes.subarray(start, end)));
    return true;
  }

  until(what, condition) {
    return bounded(
      (async () => {
        while (!condition()) {
          if (this.#error) throw this.#error;
          if (this.ended) throw new Error(`the stream ended before ${what}`);
          await new Promise((resolve) => {
            this.#wake = resolve;
          });
        }
      })(),
      what,
    );
  }

  async take(count) {
    await this.until(`${count} streamed message(s)`, () => this.#messages.length >= count);
    return this.#messages.splice(0, count);
  }

  async next() {
    return (await this.take(1))[0];
  }

  /** Drops the socket without telling the server. */
  abort() {
    this.response.destroy();
  }
}
