/** ActionScript 3's `XML` (E4X), as text. The codec never parses it. */
export class Xml {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

/** The older `flash.xml.XMLDocument`, which is ActionScript 2's `XML`, as text. The codec never parses it. */
export class XmlDocument {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}
