import { type EncodeState, encodeWith } from '../encoder.js';
import { type DecodeOptions, type EncodeOptions, NO_OPTIONS } from '../options.js';
import { inPart, type Packet, type PacketInit } from '../packet.js';
import { readAmfx } from './reader.js';
import { AmfxWriter, attribute } from './writer.js';

/**
 * Encodes one value as a bare AMFX element, as a stream carries it.
 *
 * @throws {AmfError} which names the path of the value that cannot be sent.
 */
export function encodeAmfx(value: unknown, options: EncodeOptions = NO_OPTIONS): string {
  return encodeWith(value, options, (state) => {
    new AmfxWriter(state).value(value);
    return state.out.toText();
  });
}

/**
 * Decodes a bare AMFX element, or the body of a whole `<amfx>` document. Bytes are read as UTF-8.
 *
 * @throws {AmfError} which names the cause and the byte offset. A DOCTYPE is always refused.
 */
export function decodeAmfx(source: string | Uint8Array, options: DecodeOptions = NO_OPTIONS): unknown {
  return readAmfx(source, options, false).value;
}

/** Encodes an `<amfx>` document. It has no namespace, because the Flex client would not find the body in one. */
export function encodeAmfxPacket(packet: PacketInit, options: EncodeOptions = NO_OPTIONS): string {
  return encodeWith(packet, options, writeDocument);
}

/** Decodes an `<amfx>` document. A body's `target` and `response` are empty unless it states them. */
export function decodeAmfxPacket(source: string | Uint8Array, options: DecodeOptions = NO_OPTIONS): Packet {
  return readAmfx(source, options, true).packet as Packet;
}

function writeDocument(state: EncodeState, { headers = [], bodies = [] }: PacketInit): string {
  const { out } = state;
  const writer = new AmfxWriter(state);
  const writeContent = (value: unknown, parts: 'headers' | 'bodies', index: number): void => {
    try {
      writer.value(value);
    } catch (error) {
      throw inPart(error, parts, index);
    }
  };

  out.text('<?xml version="1.0" encoding="utf-8"?><amfx ver="3">');
  headers.forEach(({ name, mustUnderstand, value }, index) => {
    out.text(`<header${attribute('name', name)}${mustUnderstand ? ' mustUnderstand="true"' : ''}>`);
    writeContent(value, 'headers', index);
    out.text('</header>');
  });
  bodies.forEach(({ target, response, value }, index) => {
    out.text(
      `<body${target ? attribute('targetURI', target) : ''}${response ? attribute('responseURI', response) : ''}>`,
    );
    writeContent(value, 'bodies', index);
    out.text('</body>');
  });
  out.text('</amfx>');
  return out.toText();
}
