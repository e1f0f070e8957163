import type { FlexwireError } from 'flexwire';
import type { ConfigWarning } from 'flexwire/services-config';

export interface Place {
  /** From the project's root, with `/`. A file in an archive is `WEB-INF/lib/shop.jar!/com/acme/Shop.class`. */
  readonly file: string;
  /** 0 where the file has no lines. */
  readonly line: number;
}

export interface Finding extends Place {
  /**
   * The codes of a `ConfigWarning`, and these. `unread`: was skipped, or could not be read. `missing`: is named but is
   * not in the project. `mismatch`: the client and the Java disagree. `ruffle`: will not work in Ruffle.
   */
  readonly code: ConfigWarning['code'] | 'unread' | 'missing' | 'mismatch' | 'ruffle';
  readonly message: string;
}

export const placeOf = ({ file, line }: Place): Place => ({ file, line });

/** What the readers have to say, each thing once. */
export class Findings {
  readonly #byText = new Map<string, Finding>();

  add({ file, line }: Place, code: Finding['code'], message: string): void {
    this.#byText.set(`${file}:${line}:${message}`, { file, line, code, message });
  }

  /** For an error whose message starts with its place, as those of the XML reader do. */
  unreadable(file: string, error: FlexwireError): void {
    const message = error.message.replace(`${error.code}: `, '');
    const [, named, line, rest] = /^(.*?\.xml)(?::(\d+))?:? (.*)$/is.exec(message) ?? [];
    this.add({ file: named ?? file, line: Number(line ?? 0) }, 'unread', rest ? `This ${rest}` : message);
  }

  get list(): Finding[] {
    return [...this.#byText.values()].sort((a, b) => (a.file === b.file ? a.line - b.line : a.file < b.file ? -1 : 1));
  }
}
