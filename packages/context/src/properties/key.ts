/** A part of a key, between dots or in brackets. */
export interface Segment {
  readonly name: string;
  /** It is data, such as a list's index or a record's key, and so has no other spellings. */
  readonly isLiteral: boolean;
}

/** The name of a property, which Spring Boot lets people spell in several ways. */
export class Key {
  #segments: readonly Segment[] | undefined;
  #spellings: readonly string[] | undefined;
  #relaxed: string | undefined;

  constructor(readonly text: string) {}

  get segments(): readonly Segment[] {
    return (this.#segments ??= Array.from(this.text.matchAll(/\[([^\]]*)\]|[^.[]+/g), ([whole, inBrackets]) => ({
      name: inBrackets ?? whole,
      isLiteral: inBrackets !== undefined,
    })));
  }

  /** `db.maxSize` is also `db.max-size`, `DB_MAX_SIZE` and Spring's `DB_MAXSIZE`. The nearest comes first. */
  get spellings(): readonly string[] {
    if (this.#spellings) return this.#spellings;
    const { text } = this;
    if (!/[-A-Z[]/.test(text)) return (this.#spellings = [text, text.replaceAll('.', '_').toUpperCase()]);
    const joined = dotted(text).replaceAll('-', '').replaceAll('.', '_').toUpperCase();
    return (this.#spellings = [text, dashed(text) === text ? text : dashed(text).toLowerCase(), this.variable, joined]);
  }

  /** The environment variable that sets it. */
  get variable(): string {
    return dashed(dotted(this.text)).replace(/[.-]/g, '_').toUpperCase();
  }

  /** `${PORT}` asks for that variable, and not for the property `port`. */
  get isVariable(): boolean {
    return /^[A-Z][A-Z\d_]*$/.test(this.text);
  }

  /** The same for all spellings. */
  get relaxed(): string {
    return (this.#relaxed ??= this.segments.map(({ name }) => relax(name)).join('.'));
  }

  child(name: string, isLiteral: boolean): Key {
    return this.#extended(this.segments.length > 0 ? `${this.text}.${name}` : name, { name, isLiteral });
  }

  item(index: number): Key {
    return this.#extended(`${this.text}[${index}]`, { name: String(index), isLiteral: true });
  }

  /** What `other` has beyond this key, if it starts with a spelling of this key. */
  restOf(other: Key): readonly Segment[] | undefined {
    if (!other.relaxed.startsWith(this.relaxed)) return undefined;
    const theirs = other.segments;
    let at = 0;
    for (const { name, isLiteral } of this.segments) {
      // A record's key may have dots in it.
      let written = theirs[at++]?.name;
      while (isLiteral && at < theirs.length && name.startsWith(`${written}.`)) written += `.${theirs[at++].name}`;
      if (written === undefined || (isLiteral ? written !== name : relax(written) !== relax(name))) return undefined;
    }
    return theirs.slice(at);
  }

  #extended(text: string, segment: Segment): Key {
    const key = new Key(text);
    key.#segments = [...this.segments, segment];
    return key;
  }
}

export function relax(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

function dashed(key: string): string {
  return key.replace(/([a-z\d])([A-Z])/g, '$1-$2');
}

function dotted(key: string): string {
  return key.replace(/\[([^\]]*)\]/g, '.$1');
}
