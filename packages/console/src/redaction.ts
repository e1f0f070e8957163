export const HIDDEN = '[hidden]';

const SECRET_PART =
  /passw|passphrase|passcode|secret|token|credential|authorization|cookie|session.?id|(api|access|private).?key|card.?number/i;
/** Short enough to turn up inside harmless words, as in "shipping" and "author". */
const SECRET_WORDS = new Set(['pass', 'pw', 'pwd', 'pin', 'otp', 'auth', 'jwt', 'cvv', 'cvc', 'ssn']);

/** A DSId or Consumer id as Flex and Flexwire make them. Whoever has one is close to being that client. */
const FLEX_UID = /\b([\dA-F]{8})(?:-[\dA-F]{4}){3}-[\dA-F]{12}\b/g;
/** `name=value`, `"name": "value"` and `<name>value` within a query, JSON or XML. */
const NAMED_VALUE = /(?<![\w-])([\w-]{1,64})("?\s{0,4}[=:]\s{0,4}|>)/g;
const VALUE = /"(?:\\.|[^"\\])*"?|'[^']*'?|(?:Basic |Bearer )?[^\s&,;<}]+/y;
const URL_PASSWORD = /(:\/\/[^\s/:@]{0,200}:)[^\s/@]{1,200}@/g;

const MIN_SECRET_LENGTH = 4;
const MAX_SECRETS = 32;
/** Read beyond what is shown, so that cutting the text leaves no part of a secret unrecognised. */
const OVERLAP = 256;

export function looksSecret(name: string): boolean {
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  return SECRET_PART.test(name) || words.split(/[^a-z]+/).some((word) => SECRET_WORDS.has(word));
}

/** Enough to tell ids apart, and never more than a quarter. */
export function shortId(id: string): string {
  return `${detached(id.slice(0, Math.min(8, id.length / 4)))}…`;
}

/** Makes text fit to show. It learns the secrets and ids of one call, which may be repeated anywhere in it. */
export class Redactor {
  readonly #replacements = new Map<string, string>();

  addSecret(value: unknown): void {
    if (typeof value === 'string' && value !== HIDDEN) this.#add(value, HIDDEN);
  }

  addId(id: unknown): void {
    if (typeof id === 'string') this.#add(id, shortId(id));
  }

  clean(original: string, maxLength = 200): string {
    let text = original.slice(0, maxLength + OVERLAP);
    const isCut = text.length < original.length;
    for (const [secret, replacement] of this.#replacements) text = text.replaceAll(secret, () => replacement);
    text = hideNamedValues(text).replace(URL_PASSWORD, `$1${HIDDEN}@`).replace(FLEX_UID, '$1…');
    if (!isCut && text.length <= maxLength) return detached(text);
    const shown = text.slice(0, Math.max(0, Math.min(maxLength, isCut ? text.length - OVERLAP : maxLength)));
    return `${detached(shown)}… (${original.length} characters)`;
  }

  #add(text: string, replacement: string): void {
    if (text.length < MIN_SECRET_LENGTH || this.#replacements.size >= MAX_SECRETS) return;
    this.#replacements.set(text, replacement);
  }
}

function hideNamedValues(text: string): string {
  let result = '';
  let position = 0;
  for (const { 0: lead, 1: name, index } of text.matchAll(NAMED_VALUE)) {
    if (index < position || !looksSecret(name)) continue;
    const start = (VALUE.lastIndex = index + lead.length);
    const length = lead.endsWith('>') ? `${text}<`.indexOf('<', start) - start : (VALUE.exec(text)?.[0].length ?? 0);
    if (!length) continue;
    result += text.slice(position, start) + HIDDEN;
    position = start + length;
  }
  return result + text.slice(position);
}

/** V8's slice of a string keeps the whole of it alive. */
function detached(text: string): string {
  return structuredClone(text);
}
