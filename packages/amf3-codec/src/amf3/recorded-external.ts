import type { Externalizable } from '../actionscript/externalizable.js';
import { Verbatim, setNotes } from '../lossless/notes.js';
import type { Recorder } from '../lossless/recorder.js';
import { Amf3DataInput } from './data-input.js';
import type { Amf3Reader } from './reader.js';

/**
 * Only its class knows where an externalizable ends. An instance reads it, and what it has read is kept for `target`,
 * since that class need not write the same again.
 */
export function recordExternal(reader: Amf3Reader, recorder: Recorder, alias: string, target: object): void {
  const { input } = reader;
  const parts: unknown[] = [];
  let start = input.position;
  const keepBytes = (): void => void parts.push(Buffer.from(input.bytes.subarray(start, input.position)));
  const data = new Amf3DataInput(reader);
  data.readObject = () => {
    keepBytes();
    const value = reader.countedValue();
    start = input.position;
    parts.push(value === undefined ? new Verbatim(value) : value);
    return recorder.settleEarly(value);
  };
  setNotes(target, { external: { alias, parts } });
  (recorder.instances.get(target) as Externalizable).readExternal(data);
  keepBytes();
}
