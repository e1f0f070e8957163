// The ways in which capture tools and people turn bytes into text.

/** Gives the bytes that a hex dump or base64 text stands for, and any other input as it is. */
export function unwrapText(input: Buffer): Buffer {
  const bytes = withoutByteOrderMark(input);
  const text = bytes.toString('latin1').trim();
  // AMF starts with a control character, which `trim` may have taken for a space.
  if (/[^\t\r\n -~]/.test(text) || bytes[0] === 0x0b || bytes[0] === 0x0c) return bytes;
  const hex = dumpDigits(text) ?? plainDigits(text);
  if (hex) return Buffer.from(hex, 'hex');
  const base64 = text.replace(/^data:[^,]*;base64,|\s*\n\s*/g, '');
  if (/^[\w+/-]{2,}={0,2}$/.test(base64)) return Buffer.from(base64, 'base64');
  return bytes;
}

/** Windows tools write one, and PowerShell's `>` writes UTF-16. */
function withoutByteOrderMark(bytes: Buffer): Buffer {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return Buffer.from(bytes.toString('utf16le', 2));
  return bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes;
}

/** `0003`, `00 03`, `00:03`, `0x00, 0x03` or `\x00\x03`. */
function plainDigits(text: string): string | undefined {
  const digits = text.replace(/[0\\]x|[\s,:]/g, '');
  // No capture starts with such a byte as AA, while its base64 often starts with those letters.
  return digits.length % 2 === 0 && /^([0-7]|ef)[0-9a-f]+$/i.test(digits) ? digits : undefined;
}

const DUMP_LINE = /^\s*(?:0x)?([0-9a-f]{4,16})(?:(?::\s+|\s{2,})(.*))?$/i;
/** One space, or the wider gap in the middle of a line, parts the groups. What follows is the column of characters. */
const DUMP_BYTES = /^(?:(?:[0-9a-f]{2} ){8} ?)?(?:(?:[0-9a-f]{2}){1,4}(?: |$))*/i;

/** Lines of offset, bytes and characters, as xxd, `hexdump -C` and Wireshark write them. */
function dumpDigits(text: string): string | undefined {
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  if (!/^(0x)?0{4,16}(:\s|\s{2})/.test(lines[0] ?? '')) return undefined;
  const rows: string[] = [];
  let length = 0;
  let repeatsRow = false;
  for (const line of lines) {
    if (line.trim() === '*') {
      repeatsRow = true;
      continue;
    }
    const [, offset, rest = ''] = DUMP_LINE.exec(line) ?? [];
    const gap = parseInt(offset, 16) - length;
    // hexdump writes one "*" for any number of lines like the last.
    if (repeatsRow && gap > 0 && gap < 2 ** 24) rows.push(''.padEnd(2 * gap, rows.at(-1)));
    else if (gap !== 0) return undefined;
    const row = DUMP_BYTES.exec(rest)![0].replaceAll(' ', '');
    rows.push(row);
    length += gap + row.length / 2;
    repeatsRow = false;
  }
  return rows.join('');
}
