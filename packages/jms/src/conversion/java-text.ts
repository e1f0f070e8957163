// ActiveMQ 5 passes a TextMessage's bytes between Java and STOMP as they are, and Java writes "modified UTF-8":
// NUL takes two bytes, and each half of a surrogate pair takes three.

const DIFFERENT = /([\0\ud800-\udfff])/;

/** Whether UTF-8 and Java's variant agree on the text. ActiveMQ 5 garbles any other in a property or a map. */
export function isPlainText(text: string): boolean {
  return !DIFFERENT.test(text);
}

export function encodeJavaText(text: string): Buffer {
  const parts = text.split(DIFFERENT).map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part);
    const unit = part.charCodeAt(0);
    return Buffer.from(unit ? [0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)] : [0xc0, 0x80]);
  });
  return Buffer.concat(parts);
}

/** Reads ordinary UTF-8 too. */
export function decodeJavaText(bytes: Buffer): string {
  if (!bytes.includes(0xed) && !bytes.includes(0xc0)) return bytes.toString();
  const parts = bytes.toString('latin1').split(/(\xc0\x80|\xed[\xa0-\xbf][\x80-\xbf])/);
  const decoded = parts.map((part, index) => {
    if (index % 2 === 0) return Buffer.from(part, 'latin1').toString();
    if (part.length === 2) return '\0';
    return String.fromCharCode(0xd000 | ((part.charCodeAt(1) & 0x3f) << 6) | (part.charCodeAt(2) & 0x3f));
  });
  return decoded.join('');
}
