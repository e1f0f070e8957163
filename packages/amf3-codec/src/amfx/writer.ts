import { type ArrayLayout, irregularLayout } from '../actionscript/arrays.js';
import type { Dictionary, Vector } from '../actionscript/collections.js';
import type { Xml, XmlDocument } from '../actionscript/xml.js';
import { Amf3Writer } from '../amf3/writer.js';
import type { Shape } from '../classes/shape.js';
import { Encoder, type ExternalForm } from '../encoder.js';
import { ReferenceTable, StringTable } from '../io/reference-tables.js';
import { OBJECT_COST, VALUE_COST } from '../meter.js';

const SOURCE = ['source'];
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/* eslint-disable no-control-regex -- control characters are what must be escaped */
const SPECIAL_IN_TEXT = /[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]/g;
const SPECIAL_IN_ATTRIBUTE = /[&<>"\x00-\x1f\ufffe\uffff]/g;
/* eslint-enable no-control-regex */

function escapeCharacter(character: string): string {
  return ENTITIES[character] ?? `&#x${character.charCodeAt(0).toString(16)};`;
}

export function attribute(name: string, value: string): string {
  return ` ${name}="${value.replace(SPECIAL_IN_ATTRIBUTE, escapeCharacter)}"`;
}

/** Long text is escaped in pieces, so that `maxBytes` stops it before it has grown sixfold in memory. */
const PIECE_LENGTH = 65_536;
/** For each character that escaping adds. */
const ESCAPE_COST = 10;

/** Writes AMFX values that share one set of reference tables. A client takes white space for a value, so there is none. */
export class AmfxWriter extends Encoder {
  private readonly strings = new StringTable(this.state.meter);
  private readonly objects = new ReferenceTable<object>();
  private readonly traits = new ReferenceTable<Shape>();
  private objectCount = 0;
  private traitsCount = 0;

  value(value: unknown): void {
    const { out } = this;
    if (typeof value === 'string') this.string(value);
    else if (typeof value === 'number') out.text(numberElement(value));
    else if (typeof value === 'boolean') out.text(value ? '<true/>' : '<false/>');
    else if (value === null) out.text('<null/>');
    else if (value === undefined) out.text(this.state.undefinedAsNull ? '<null/>' : '<undefined/>');
    else if (typeof value === 'object') this.object(value);
    else this.other(value);
  }

  protected reference(object: object): boolean {
    const index = this.objects.find(object);
    if (index >= 0) this.out.text(`<ref id="${index}"/>`);
    return index >= 0;
  }

  protected verbatim(value: number | undefined): void {
    this.out.text(value === undefined ? '<undefined/>' : `<double>${Object.is(value, -0) ? '-0' : value}</double>`);
  }

  protected date(date: Date): void {
    this.begin(`<date>${date.getTime()}</date>`, date);
  }

  protected bytes(bytes: Uint8Array): void {
    this.byteArray(() => this.out.raw(bytes));
  }

  protected xml(xml: Xml | XmlDocument): void {
    this.textElement('<xml>', xml.text, '</xml>');
  }

  protected vector(vector: Vector): void {
    this.array(vector, vector);
  }

  protected dictionary(dictionary: Dictionary): void {
    this.begin(`<dictionary length="${dictionary.size}">`, dictionary);
    this.pairs(dictionary);
    this.out.text('</dictionary>');
  }

  protected array(identity: object | undefined, items: readonly unknown[], layout?: ArrayLayout): void {
    const dense = layout?.dense ?? items.length;
    this.begin(`<array length="${dense}"${layout ? ' ecma="true"' : ''}>`, identity);
    // The client appends each element, so they must come before an item with a higher index.
    this.elements(items, dense);
    if (layout) this.entries(items, layout.keys);
    this.out.text('</array>');
  }

  protected entry(name: string, value: unknown): void {
    this.state.meter.add(name.length * 4 * ESCAPE_COST);
    this.out.text(`<item${attribute('name', name)}>`);
    this.value(value);
    this.out.text('</item>');
  }

  protected anonymous(identity: object | undefined, object: object, names: readonly string[]): void {
    const isData = (name: string): boolean =>
      typeof Object.getOwnPropertyDescriptor(object, name)?.value !== 'function';
    this.typed(identity, object, this.inertShape('', names.filter(isData)));
  }

  protected typed(identity: object | undefined, object: object, shape: Shape): void {
    this.beginObject(identity, shape);
    this.sealedValues(object, shape);
    this.out.text('</object>');
  }

  protected openCollection(alias: string, items: readonly unknown[]): void {
    this.beginObject(items, this.inertShape(alias, SOURCE));
    this.array(undefined, items, irregularLayout(items));
    this.out.text('</object>');
  }

  protected external(alias: string, object: object, form: ExternalForm): void {
    this.begin(`<object${attribute('type', alias)}><traits externalizable="true"/>`, object);
    this.traitsCount++;
    this.byteArray(() => new Amf3Writer(this.state).externalBody(alias, object, form));
    this.out.text('</object>');
  }

  private begin(markup: string, identity: object | undefined): void {
    this.out.text(markup);
    if (identity !== undefined) this.objects.add(identity, this.objectCount);
    this.objectCount++;
  }

  private beginObject(identity: object | undefined, shape: Shape): void {
    const { out } = this;
    this.state.meter.add(OBJECT_COST + shape.names.length * VALUE_COST);
    this.begin(shape.alias === '' ? '<object>' : `<object${attribute('type', shape.alias)}>`, identity);
    const index = this.traits.find(shape);
    if (index >= 0) {
      out.text(`<traits id="${index}"/>`);
      return;
    }
    this.traits.add(shape, this.traitsCount++);
    if (shape.names.length === 0) {
      out.text('<traits/>');
      return;
    }
    out.text('<traits>');
    for (const name of shape.names) this.string(name);
    out.text('</traits>');
  }

  private string(text: string): void {
    const index = text === '' ? -1 : this.strings.refer(text);
    if (index >= 0) this.out.text(`<string id="${index}"/>`);
    else if (text === '') this.out.text('<string/>');
    else this.textElement('<string>', text, '</string>');
  }

  private textElement(open: string, text: string, close: string): void {
    const { out } = this;
    out.text(open);
    for (let start = 0, end: number; start < text.length; start = end) {
      end = start + PIECE_LENGTH;
      if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      const piece = text.slice(start, end);
      const escaped = piece.replace(SPECIAL_IN_TEXT, escapeCharacter);
      this.state.meter.add((escaped.length - piece.length) * ESCAPE_COST);
      out.text(escaped);
    }
    out.text(close);
  }

  private byteArray(write: () => void): void {
    const { out } = this;
    out.text('<bytearray>');
    const start = out.position;
    write();
    out.expandToHex(start);
    out.text('</bytearray>');
  }
}

function numberElement(value: number): string {
  if (Object.is(value, -0)) return '<double>-0</double>';
  return (value | 0) === value ? `<int>${value}</int>` : `<double>${value}</double>`;
}
