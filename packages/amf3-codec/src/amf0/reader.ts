import { XmlDocument } from '../actionscript/xml.js';
import { Amf3Reader } from '../amf3/reader.js';
import { ANONYMOUS, type Builder, builderFor, referenced, setEntry, UNFINISHED } from '../classes/builders.js';
import type { DecodeState } from '../decode-state.js';
import { AmfError } from '../errors.js';
import type { ByteReader } from '../io/byte-reader.js';
import type { KeyPath } from '../key-path.js';
import { DATE_COST, OBJECT_COST } from '../meter.js';
import { Amf0 } from './markers.js';

export const REPLY_TARGET = /\/on(Result|Status|DebugEvents)$/;

/** Reads AMF0 values that share one set of reference tables. */
export class Amf0Reader {
  /** Whether the sender put the "unsupported" marker in place of a value that it could not write. */
  metUnsupported = false;
  private readonly objects: unknown[] = [];
  private amf3: Amf3Reader | undefined = undefined;

  constructor(
    private readonly input: ByteReader,
    private readonly state: DecodeState,
    /** Of the packet body that is read. */
    private readonly target?: string,
  ) {}

  countedValue(): unknown {
    this.state.count(1);
    return this.value();
  }

  private value(): unknown {
    const { input } = this;
    const marker = input.u8();
    switch (marker) {
      case Amf0.Number:
        return this.state.double(input.f64());
      case Amf0.Boolean:
        return input.u8() !== 0;
      case Amf0.String:
        return input.text(input.u16());
      case Amf0.LongString:
        return input.text(input.u32());
      case Amf0.Null:
        return null;
      case Amf0.Undefined:
        return undefined;
      case Amf0.Unsupported:
        this.metUnsupported = true;
        return undefined;
      case Amf0.Reference:
        return referenced(this.objects, input.u16(), 'object');
      case Amf0.Date:
        return this.date();
      case Amf0.XmlDocument:
        return this.xml();
      case Amf0.Object:
        return this.object(ANONYMOUS, undefined);
      case Amf0.TypedObject:
        return this.typedObject(input.name(input.u16()));
      case Amf0.EcmaArray:
        return this.ecmaArray();
      case Amf0.StrictArray:
        return this.strictArray();
      case Amf0.SwitchToAmf3:
        return (this.amf3 ??= new Amf3Reader(input, this.state)).value();
      default:
        input.position--;
        throw new AmfError('AMF_UNKNOWN_MARKER', `0x${marker.toString(16)} is not the marker of an AMF0 value`);
    }
  }

  private date(): Date {
    this.state.meter.add(DATE_COST);
    const date = new Date(this.input.f64());
    this.input.u16(); // The sender's time zone; the time is in UTC whatever it says.
    return date;
  }

  /** Flash Player counts XML in the table of objects when it writes a call. Servers and the specification do not. */
  private xml(): XmlDocument {
    this.state.meter.add(OBJECT_COST);
    const xml = new XmlDocument(this.input.text(this.input.u32()));
    if (this.target !== undefined && !REPLY_TARGET.test(this.target)) this.objects.push(xml);
    return xml;
  }

  /** The next key, or undefined at the end of the members. */
  private key(): string | undefined {
    const { input } = this;
    const key = input.name(input.u16());
    if (key !== '' || input.peek() !== Amf0.ObjectEnd) return key;
    input.position++;
    return undefined;
  }

  private typedObject(alias: string): object {
    return this.object(builderFor(alias, this.state.inert), this.state.countKey(undefined, alias));
  }

  private object(builder: Builder, path: KeyPath | undefined): object {
    const { state, objects } = this;
    state.enter();
    const target = builder.create(state);
    const slot = objects.push(builder.decode === undefined ? target : UNFINISHED) - 1;
    for (let key = this.key(); key !== undefined; key = this.key()) {
      path = state.countKey(path, key);
      if (key === 'source' && Array.isArray(target)) this.source(builder, target);
      else builder.set(target, key, this.countedValue(), state);
    }
    state.leave();
    return builder.decode === undefined ? target : (objects[slot] = builder.decode(target));
  }

  private source(builder: Builder, collection: unknown[]): void {
    const { state } = this;
    const isReference = this.input.peek() === Amf0.Reference;
    const source = this.countedValue();
    builder.set(collection, 'source', source, state);
    if (isReference) state.defer(() => builder.set(collection, 'source', source, state));
  }

  private ecmaArray(): object {
    const { state, objects } = this;
    // Senders disagree on what this counts, so the entries alone decide the length.
    const declared = this.input.u32();
    state.enter();
    let holder: object = [];
    const slot = objects.push(holder) - 1;
    let path: KeyPath | undefined;
    for (let key = this.key(); key !== undefined; key = this.key()) {
      path = state.countEntry(path, key, holder);
      objects[slot] = holder = setEntry(holder, key, this.countedValue(), declared, state);
    }
    state.leave();
    state.recorder?.ecmaArray(holder);
    return holder;
  }

  private strictArray(): unknown[] {
    const { input, state } = this;
    const length = input.u32();
    input.need(length);
    state.count(length);
    state.enter();
    const array = new Array<unknown>(length);
    this.objects.push(array);
    for (let i = 0; i < length; i++) array[i] = this.value();
    state.leave();
    return array;
  }
}
