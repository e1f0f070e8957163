/** Its message is a clause about the movie: "it ends too early". */
export class UnreadableMovie extends Error {}

/** Reads forward through bytes, and never past their end. */
export class Cursor {
  position = 0;

  /** @param subject What the bytes are, for errors: "its bytecode". */
  constructor(
    private readonly bytes: Buffer,
    private readonly subject: string,
  ) {}

  get left(): number {
    return this.bytes.length - this.position;
  }

  byte(): number {
    if (this.position >= this.bytes.length) this.fail('ends too early');
    return this.bytes[this.position++];
  }

  take(length: number): Buffer {
    if (length > this.left) this.fail('ends too early');
    return this.bytes.subarray(this.position, (this.position += length));
  }

  uint16(): number {
    return this.byte() | (this.byte() << 8);
  }

  int24(): number {
    return ((this.uint16() | (this.byte() << 16)) << 8) >> 8;
  }

  uint32(): number {
    return this.uint16() + this.uint16() * 0x10000;
  }

  /** One to five bytes of seven bits each. */
  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return value >>> 0;
  }

  /** Text that ends with a zero. */
  text(): string {
    const end = this.bytes.indexOf(0, this.position);
    if (end < 0) this.fail('ends too early');
    return this.take(end + 1 - this.position)
      .toString()
      .slice(0, -1);
  }

  fail(problem: string): never {
    throw new UnreadableMovie(`${this.subject} ${problem}`);
  }
}

/** For a text that is made, and may be kept. */
export const CHARACTERS_PER_STEP = 4;

/** Counts work, so that a movie which is made to be slow is refused instead. */
export class Budget {
  /** @param shared That of all the movies of a project. */
  constructor(
    private left: number,
    private readonly shared?: Budget,
  ) {}

  get isSpent(): boolean {
    return this.left < 0 || this.shared?.isSpent === true;
  }

  /** For work that is done already, and whose result is worth keeping. */
  charge(steps: number): void {
    this.left -= steps;
    this.shared?.charge(steps);
  }

  spend(steps: number): void {
    this.charge(steps);
    if (this.left < 0) throw new UnreadableMovie('it holds far more than any application does');
    if (this.isSpent) throw new UnreadableMovie("the project's movies are too large together");
  }
}
