/** Flash's `IDataInput`, big-endian. */
export interface DataInput {
  /** What is left of the whole input, which may be more than belongs to this object. */
  readonly bytesAvailable: number;
  readBoolean(): boolean;
  readByte(): number;
  readUnsignedByte(): number;
  readShort(): number;
  readUnsignedShort(): number;
  readInt(): number;
  readUnsignedInt(): number;
  readFloat(): number;
  readDouble(): number;
  /** Returns a copy of the next `length` bytes. */
  readBytes(length: number): Buffer;
  /** Reads UTF-8 text that follows its length in 16 bits. */
  readUTF(): string;
  readUTFBytes(length: number): string;
  readMultiByte(length: number, charSet: string): string;
  /** Reads an AMF3 value, sharing the reference tables of the enclosing one. */
  readObject(): unknown;
}

/** Flash's `IDataOutput`, big-endian. As in Flash, an integer is cut to the bits that the method writes. */
export interface DataOutput {
  writeBoolean(value: boolean): void;
  writeByte(value: number): void;
  writeShort(value: number): void;
  writeInt(value: number): void;
  writeUnsignedInt(value: number): void;
  writeFloat(value: number): void;
  writeDouble(value: number): void;
  /** As in Flash, a `length` of 0 means all that follows `offset`. */
  writeBytes(bytes: Uint8Array, offset?: number, length?: number): void;
  /** Writes the length in 16 bits, then the text as UTF-8. */
  writeUTF(text: string): void;
  writeUTFBytes(text: string): void;
  /** `charSet` is `utf-8`, `utf-16le`, `iso-8859-1` or `us-ascii`. */
  writeMultiByte(text: string, charSet: string): void;
  /** Writes an AMF3 value, sharing the reference tables of the enclosing one. */
  writeObject(value: unknown): void;
}

/** Flash's `IExternalizable`. A registered class with these methods lays out its own bytes. */
export interface Externalizable {
  readExternal(input: DataInput): void;
  writeExternal(output: DataOutput): void;
}
