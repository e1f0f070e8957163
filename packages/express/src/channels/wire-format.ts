import type { Limits } from '#broker';
import {
  type EncodeOptions,
  type Packet,
  type PacketInit,
  decodeAmfxPacket,
  decodePacket,
  encodeAmf3,
  encodeAmfx,
  encodeAmfxPacket,
  encodePacket,
} from '#codec';

/** AMF or AMFX. */
export interface WireFormat {
  readonly name: string;
  readonly contentType: string;
  /** None of these can be sent by a form, or by another site's script without a preflight. */
  readonly requestTypes: readonly string[];
  readonly hasSmallMessages: boolean;
  decode(bytes: Buffer, lossless?: boolean): Packet;
  encode(packet: PacketInit, options: EncodeOptions): Buffer;
  /** One bare value, as a stream carries it. */
  encodeValue(value: unknown, options: EncodeOptions): Buffer;
}

export function wireFormat(name: 'amf' | 'amfx', { maxDepth, maxValues, maxBodies }: Limits): WireFormat {
  const limits = { maxDepth, maxValues, maxBodies };
  if (name === 'amf') {
    return {
      name,
      contentType: 'application/x-amf',
      requestTypes: ['application/x-amf'],
      hasSmallMessages: true,
      decode: (bytes, lossless) => decodePacket(bytes, lossless ? { ...limits, lossless } : limits),
      encode: encodePacket,
      encodeValue: encodeAmf3,
    };
  }
  return {
    name,
    contentType: 'application/xml; charset=utf-8',
    requestTypes: ['application/xml', 'text/xml'],
    hasSmallMessages: false,
    decode: (bytes, lossless) => decodeAmfxPacket(bytes, lossless ? { ...limits, lossless } : limits),
    encode: (packet, options) => Buffer.from(encodeAmfxPacket(packet, options)),
    encodeValue: (value, options) => Buffer.from(encodeAmfx(value, options)),
  };
}
