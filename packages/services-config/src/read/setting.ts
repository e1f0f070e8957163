import type { FlexwireError } from 'flexwire';
import type { ClassConfig, ConfigWarning, Located, Properties } from '../model.js';
import type { XmlElement } from '../xml/parse.js';
import type { ConfigFiles } from './config-files.js';

/** What the files of one configuration share while they are read. */
export interface Reading {
  readonly from: ConfigFiles;
  readonly skip?: (error: FlexwireError) => void;
  readonly tokens: ReadonlyMap<string, string>;
  readonly files: string[];
  readonly directories: string[];
  readonly warnings: ConfigWarning[];
}

export interface SourceFile {
  readonly path: string;
  /** With links resolved. */
  readonly realPath: string;
  readonly includedBy?: SourceFile;
  readonly reading: Reading;
}

const TOKEN = /\{([^{}]*)\}/g;
const RUN_TIME_TOKENS = /^(server\.(name|port)|context[.-]root)$/;
const SPACE_AT_ENDS = /^[\s\u200b]+|(?<![\s\u200b])[\s\u200b]+$/g;

/**
 * An element or an attribute, which BlazeDS treats alike. It remembers whether it was asked for, so that whatever
 * nobody understood can be reported.
 */
export class Setting {
  readonly name: string;
  readonly at: Located;
  readonly children: Setting[];
  readonly #written: string;
  #text: string | undefined;
  #read = false;

  constructor(
    { name, line, attributes, children, text }: XmlElement,
    readonly source: SourceFile,
    private readonly isAttribute = false,
  ) {
    this.name = name;
    this.at = { file: source.path, line };
    this.#written = text.replace(SPACE_AT_ENDS, '');
    this.children = [
      ...Object.entries(attributes)
        .filter(([key]) => !/^(xmlns(:|$)|xsi:|xml:)/.test(key))
        .map(
          ([key, value]) => new Setting({ name: key, line, attributes: {}, children: [], text: value }, source, true),
        ),
      ...children.map((child) => new Setting(child, source)),
    ];
  }

  /** As it is written, for messages. */
  get label(): string {
    return this.isAttribute ? `The attribute "${this.name}"` : `<${this.name}>`;
  }

  /** Trimmed, with its tokens filled in. */
  get text(): string {
    if (this.#text !== undefined) return this.#text;
    for (const [token, name] of this.#written.matchAll(TOKEN)) {
      if (this.source.reading.tokens.has(name) || RUN_TIME_TOKENS.test(name) || /password/i.test(this.name)) continue;
      this.warn('invalid', `The token ${token} has no value. Give it one in "tokens", or with --token ${name}=VALUE.`);
    }
    if (/^[“”‘’]|[“”‘’]$/.test(this.#written) && !/password/i.test(this.name)) {
      this.warn('invalid', `${this.label} has a curly quote in its value, as text pasted from a web page has.`);
    }
    return (this.#text = this.#expand());
  }

  /** The first child of that name. */
  get(name: string): Setting | undefined {
    const child = this.children.find((candidate) => candidate.name === name);
    if (child) child.#read = true;
    return child;
  }

  all(...names: string[]): Setting[] {
    const found = this.children.filter(({ name }) => names.includes(name));
    for (const child of found) child.#read = true;
    return found;
  }

  /** The first child of that name, or an empty stand-in. */
  section(name: string): Setting {
    const empty = { name, line: this.at.line, attributes: {}, children: [], text: '' };
    return this.get(name) ?? new Setting(empty, this.source);
  }

  string(name: string): string | undefined {
    return this.get(name)?.text || undefined;
  }

  strings(name: string): string[] {
    return this.all(name).flatMap(({ text }) => text || []);
  }

  boolean(name: string): boolean | undefined {
    return this.choice(name, { true: true, false: false });
  }

  /** The value for the child's text, ignoring case. */
  choice<const T>(name: string, values: Readonly<Record<string, T>>): T | undefined {
    const text = this.string(name)?.toLowerCase();
    if (text === undefined) return undefined;
    const key = Object.keys(values).find((candidate) => candidate.toLowerCase() === text);
    return key === undefined ? this.#invalid(name, `one of ${Object.keys(values).join(', ')}`) : values[key];
  }

  /** A whole number of at least `minimum`, times `unit`. */
  number(name: string, { unit = 1, minimum = 0 } = {}): number | undefined {
    const text = this.string(name);
    if (text === undefined) return undefined;
    if (/^[+-]?\d{1,15}$/.test(text) && Number(text) >= minimum) return Number(text) * unit;
    return this.#invalid(name, `a whole number of at least ${minimum}, in digits alone`);
  }

  /** A child that names a Java class. Its own properties are that class's business. */
  javaClass(name: string): ClassConfig | undefined {
    const child = this.get(name);
    const className = child?.string('class');
    child?.accept('properties');
    return child && className ? { class: className, ...child.at } : undefined;
  }

  /** Takes these children, and all in them, as understood. */
  accept(...names: string[]): void {
    for (const child of this.all(...names)) child.acceptAll();
  }

  acceptAll(): void {
    this.accept(...this.children.map(({ name }) => name));
  }

  /** Reports children that have no effect here, unless they are empty or their text is one that asks for none. */
  unsupported(name: string, advice: string, harmless?: RegExp): void {
    for (const child of this.all(name)) {
      child.acceptAll();
      if (!child.children.length && (!child.#written || harmless?.test(child.#written))) continue;
      child.warn('unsupported', `${child.label} has no effect. ${advice}`);
    }
  }

  /** The outermost descendants that nobody has asked for. Each is returned only once. */
  takeUnread(): Setting[] {
    return this.children.flatMap((child) => {
      if (child.#read) return child.takeUnread();
      child.#read = true;
      child.acceptAll();
      return [child];
    });
  }

  warn(code: ConfigWarning['code'], message: string): void {
    this.source.reading.warnings.push({ ...this.at, code, message });
  }

  toProperties(): Properties {
    const byName = new Map<string, (string | Properties)[]>();
    for (const child of this.children) {
      if (!byName.has(child.name)) byName.set(child.name, []);
      byName.get(child.name)!.push(child.children.length ? child.toProperties() : child.#expand());
    }
    return Object.fromEntries([...byName].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
  }

  #expand(): string {
    return this.#written.replace(TOKEN, (token, name: string) => this.source.reading.tokens.get(name) ?? token);
  }

  #invalid(name: string, expected: string): undefined {
    const child = this.get(name)!;
    child.warn('invalid', `${child.label} is "${child.text}", but must be ${expected}. It is ignored.`);
    return undefined;
  }
}

/** Whether a token other than the server's name, port and context root is still in the text. */
export function hasUnknownToken(text: string): boolean {
  return [...text.matchAll(TOKEN)].some(([, name]) => !RUN_TIME_TOKENS.test(name));
}

export function reportUnknown(setting: Setting, owner: string): void {
  setting.warn('unknown', `${setting.label} of ${owner} is unknown, misplaced or repeated, and is ignored.`);
}
