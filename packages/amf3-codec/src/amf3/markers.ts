/** The type markers of AMF3. */
export enum Amf3 {
  Undefined = 0x00,
  Null = 0x01,
  False = 0x02,
  True = 0x03,
  Integer = 0x04,
  Double = 0x05,
  String = 0x06,
  XmlDocument = 0x07,
  Date = 0x08,
  Array = 0x09,
  Object = 0x0a,
  Xml = 0x0b,
  ByteArray = 0x0c,
  IntVector = 0x0d,
  UintVector = 0x0e,
  NumberVector = 0x0f,
  ObjectVector = 0x10,
  Dictionary = 0x11,
}

/** The low bits of the header of an object; the rest is an index or the number of sealed members. */
export enum Header {
  Inline = 0b0001,
  InlineTraits = 0b0010,
  Externalizable = 0b0100,
  Dynamic = 0b1000,
}

/** An empty string, which also ends a list of keys. */
export const EMPTY_STRING = 0x01;
