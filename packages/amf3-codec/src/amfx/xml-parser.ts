import { SaxesParser } from 'saxes';
import { malformed, quote } from '../errors.js';

const CHUNK_LENGTH = 128 * 1024;

/** saxes, made as tolerant of control characters as Flash is, and with bounded memory. It knows no DTD or entities. */
export class XmlParser extends SaxesParser<{ defaultXMLVersion: '1.0'; forceXMLVersion: true }> {
  constructor() {
    super({ defaultXMLVersion: '1.0', forceXMLVersion: true });
    // Flash and BlazeDS write control characters, raw and as references, although XML 1.0 forbids them.
    Object.assign(this, { isChar: (code: number) => code >= 0 && code <= 0x10ffff });
  }

  override fail(reason: string): this {
    if (reason === 'disallowed character.') return this;
    throw malformed(`the XML is not well-formed: ${quote(reason.replace(/\.$/, ''))}`);
  }

  /** Yields how many characters it has read since the last time. */
  *parse(document: string): Generator<number, void> {
    for (let start = 0; start < document.length; start += CHUNK_LENGTH) {
      if (start > 0) yield CHUNK_LENGTH;
      this.write(document.slice(start, start + CHUNK_LENGTH));
      // saxes appends to its pending text at each line break or entity, and V8 keeps 32 bytes for every such piece
      // until something needs the string whole. Converting it to a number does, and stops at the first letter.
      Number(Reflect.get(this, 'text'));
    }
    this.close();
  }
}
