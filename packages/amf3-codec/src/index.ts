export { decodeAmfx, decodeAmfxPacket, encodeAmfx, encodeAmfxPacket } from './amfx/index.js';
export { aliasOf, AmfIgnore, registerClassAlias, registerConverter, RemoteClass } from './classes/registry.js';
export { AmfError } from './errors.js';
export {
  AbstractMessage,
  AcknowledgeMessage,
  AsyncMessage,
  CommandMessage,
  ErrorMessage,
  HTTPMessage,
  RemotingMessage,
  SOAPMessage,
} from './messages/messages.js';
export { createUid } from './messages/uid.js';
export type { DecodeOptions, EncodeOptions } from './options.js';
export { decodePacket, encodePacket } from './packet.js';
export type { Packet, PacketBody, PacketHeader, PacketInit } from './packet.js';
export { ArrayCollection, ArrayList, Dictionary, ObjectProxy, Vector } from './types/collections.js';
export type { DataInput, DataOutput, Externalizable } from './types/externalizable.js';
export { typedObject } from './types/typed-object.js';
export { Xml, XmlDocument } from './types/xml.js';
export { decodeAmf0, decodeAmf3, encodeAmf0, encodeAmf3 } from './values.js';
