// Finds out what a body holds. AMF has no signature, so the reading that accounts for every byte wins.
import { FlexwireError } from 'flexwire';
import {
  AmfError,
  type DecodeOptions,
  decodeAmf0,
  decodeAmf3,
  decodeAmfx,
  decodeAmfxPacket,
  decodePacket,
} from 'flexwire/codec';

export type Format = 'packet' | 'amf0' | 'amf3' | 'amfx';

type Decoded = { readonly format: string } & Record<string, unknown>;

const OPTIONS: DecodeOptions = { inert: true, maxValues: 20_000_000, maxBodies: 0xffff };
/** The one request of a Flex client that is neither AMF nor AMFX opens or closes a stream. */
const STREAM_REQUEST = /^(DSId|command|streamId|version)=[\w%]/;

const READERS: Record<Format, (bytes: Buffer) => Decoded> = {
  packet: (bytes) => ({ format: 'AMF packet', ...decodePacket(bytes, OPTIONS) }),
  amf0: (bytes) => ({ format: 'AMF0 value', value: decodeAmf0(bytes, OPTIONS) }),
  amf3: (bytes) => ({ format: 'AMF3 value', value: decodeAmf3(bytes, OPTIONS) }),
  amfx: (bytes) =>
    /<amfx[\s>/]/.test(bytes.toString('latin1', 0, 1024))
      ? { format: 'AMFX packet', ...decodeAmfxPacket(bytes, OPTIONS) }
      : { format: 'AMFX value', value: decodeAmfx(bytes, OPTIONS) },
};

/** @throws {FlexwireError} `CLI_NOT_AMF`, with what each reading ran into. */
export function decodeBody(bytes: Buffer, given?: Format): Decoded {
  if (!given && STREAM_REQUEST.test(bytes.toString('latin1', 0, 32))) {
    return { format: 'form', value: Object.fromEntries(new URLSearchParams(bytes.toString().trim())) };
  }
  const failures: string[] = [];
  for (const format of given ? [given] : candidates(bytes)) {
    const result = attempt(format, bytes);
    if (result instanceof AmfError && result.code === 'AMF_UNKNOWN_EXTERNALIZABLE') throw externalizable(result);
    if (result instanceof AmfError) failures.push(`as ${format}: ${result.message}`);
    else if (given || isConvincing(format, result, bytes)) return result;
    else failures.push(`as ${format}: bytes are left over; --format ${format} shows what comes before them`);
  }
  const damage = bytes.includes('\ufffd')
    ? ['It holds U+FFFD, so it was probably saved as text. Save it as binary.']
    : [];
  throw new FlexwireError('CLI_NOT_AMF', ['The input cannot be decoded.', ...failures, ...damage].join('\n  '));
}

function externalizable(cause: AmfError): FlexwireError {
  const name = /"(?:[^"\\]|\\.)*"/.exec(cause.message)?.[0];
  return new FlexwireError(
    'CLI_EXTERNALIZABLE',
    `The externalizable class ${name} (at byte ${cause.offset}) has a layout that only its own readExternal knows. ` +
      'Register that class in a script, and decode the input there with flexwire/codec.',
    { cause },
  );
}

function candidates(bytes: Buffer): Format[] {
  if (/^\s*<[?!a-z]/i.test(bytes.toString('latin1', 0, 256))) return ['amfx'];
  const isPacketLike = bytes.length > 2 && [0, 1, 3].includes(bytes.readUInt16BE(0));
  if (!isPacketLike) return ['amf3', 'amf0'];
  // The only value that starts like a packet is an AMF0 number: zero, or one that is absurdly small.
  return bytes.length === 9 && bytes.every((byte) => byte === 0) ? ['amf0'] : ['packet'];
}

/** The decoders ignore what follows a value, so a value is whole when it cannot do without the last byte. */
function isConvincing(format: Format, result: Decoded, bytes: Buffer): boolean {
  if (format === 'amfx' || (format === 'packet' && (result.bodies as unknown[]).length > 0)) return true;
  return attempt(format, bytes.subarray(0, -1)) instanceof AmfError;
}

function attempt(format: Format, bytes: Buffer): Decoded | AmfError {
  try {
    return READERS[format](bytes);
  } catch (error) {
    if (error instanceof AmfError) return error;
    throw error;
  }
}
