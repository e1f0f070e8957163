// Finds a class by its name: in a source, or else in a class file, or else in a jar. Each is parsed when it is needed.
import { nameOf } from '../files/layout.js';
import type { ProjectFiles } from '../files/project-files.js';
import { decodings, linesOf } from '../files/text.js';
import type { Findings, Place } from '../model/findings.js';
import { readClassFile } from './class-file.js';
import { type ClassDeclaration, packageOf } from './declarations.js';
import { type Addition, additionsOf, aspectAsJava, withGeneratedMembers } from './generated-members.js';
import { hasLibraryName } from './platform.js';
import { ClassFileError } from './signatures.js';
import type { JavaParser, ParsedSource } from './source.js';

const MAX_BYTES = 4 * 1024 * 1024;
const DECLARES = /\b(?:class|interface|enum|record)\s{1,99}([\p{L}\p{N}_$]{1,200})/gu;
const ANONYMOUS = /\$\d/;

/** One file, whose `text` tells cheaply whether it is worth parsing. */
interface Unit {
  readonly file: string;
  readonly text: string;
  classes?: readonly ClassDeclaration[];
}

export interface ClassPathOptions {
  readonly files: ProjectFiles;
  /** Of two classes with one name, the first wins. */
  readonly paths: readonly string[];
  /** Those that the build names for its sources. */
  readonly encodings: readonly string[];
  readonly parser: JavaParser;
  readonly findings: Findings;
}

export class ClassPath {
  readonly #options: ClassPathOptions;
  readonly #units: Unit[] = [];
  readonly #bySimpleName = new Map<string, Unit[]>();
  readonly #additions = new Map<string, Addition[]>();
  readonly #found = new Map<string, ClassDeclaration | undefined>();
  #jarIndex: Map<string, string> | undefined;

  constructor(options: ClassPathOptions) {
    this.#options = options;
    const { paths } = options;
    for (const file of paths) if (/\.java$/i.test(file)) this.#addSource(file);
    for (const file of paths) if (file.endsWith('.class') && !ANONYMOUS.test(nameOf(file))) this.#addClassFile(file);
    const aspects = new Map(
      paths
        .filter((file) => file.endsWith('.aj'))
        .reverse()
        .map((file) => [nameOf(file), file]),
    );
    for (const file of [...aspects.values()].sort()) this.#addAspect(file);
  }

  /** By its binary name. Undefined for a class of a library, even if its jar is there. */
  get(name: string): ClassDeclaration | undefined {
    if (!this.#found.has(name)) this.#found.set(name, this.#find(name));
    return this.#found.get(name);
  }

  /** Also true for a class in a library's jar. */
  has(name: string): boolean {
    return this.get(name) !== undefined || this.#inJars().has(name);
  }

  /** The classes outside jars whose file has a match. */
  mentioning(pattern: RegExp): ClassDeclaration[] {
    const names = this.#units
      .flatMap((unit) => (pattern.test(unit.text) ? this.#load(unit) : []))
      .map(({ name }) => name);
    return [...new Set(names)].flatMap((name) => this.get(name) ?? []);
  }

  /** The classes in jars that belong to no known library. */
  inJars(accepts: (name: string) => boolean): ClassDeclaration[] {
    const names = [...this.#inJars().keys()].filter((name) => !hasLibraryName(name) && accepts(name));
    return names.flatMap((name) => this.get(name) ?? []);
  }

  /** The first match in each file outside jars. */
  places(pattern: RegExp): Place[] {
    return this.#units.flatMap(({ file, text }) => {
      const index = text.search(pattern);
      return index < 0 ? [] : [{ file, line: file.endsWith('.class') ? 0 : linesOf(text)(index) }];
    });
  }

  #find(name: string): ClassDeclaration | undefined {
    const simpleName = name.slice(name.lastIndexOf('.') + 1);
    const units = [...(this.#bySimpleName.get(simpleName.split('$')[0]) ?? [])];
    for (const unit of units) {
      const declared = this.#load(unit).find((candidate) => candidate.name === name);
      if (!declared) continue;
      return unit.file.endsWith('.class') ? declared : withGeneratedMembers(declared, this.#additions.get(name) ?? []);
    }
    const file = hasLibraryName(name) ? undefined : this.#inJars().get(name);
    return file ? this.#readClassFile(file).find((candidate) => candidate.name === name) : undefined;
  }

  #inJars(): Map<string, string> {
    if (this.#jarIndex) return this.#jarIndex;
    const { files, paths } = this.#options;
    this.#jarIndex = new Map();
    for (const jar of paths.filter((path) => /\.jar$/i.test(path))) {
      for (const file of files.inside(jar)) {
        const name = file.slice(jar.length + 2, -'.class'.length).replaceAll('/', '.');
        if (file.endsWith('.class') && !ANONYMOUS.test(name) && !this.#jarIndex.has(name))
          this.#jarIndex.set(name, file);
      }
    }
    return this.#jarIndex;
  }

  #addSource(file: string): void {
    const bytes = this.#options.files.read(file, MAX_BYTES);
    if (!bytes) return;
    const { text } = decodings(bytes, this.#options.encodings).next().value!;
    const names = [...text.matchAll(DECLARES)].map(([, name]) => name);
    this.#add({ file, text }, [nameOf(file).slice(0, -'.java'.length), ...names]);
  }

  #addClassFile(file: string): void {
    const bytes = this.#options.files.read(file, MAX_BYTES);
    if (bytes) this.#add({ file, text: bytes.toString('latin1') }, [nameOf(file).slice(0, -'.class'.length)]);
  }

  #add(unit: Unit, names: readonly string[]): void {
    this.#units.push(unit);
    for (const name of new Set(names.map((it) => it.split('$')[0]))) {
      const units = this.#bySimpleName.get(name) ?? [];
      this.#bySimpleName.set(name, units);
      units.push(unit);
    }
  }

  #addAspect(file: string): void {
    const classes = this.#parse(
      file,
      aspectAsJava,
      'Of an aspect, only the members that it gives to other classes are read.',
    );
    const scope = classes
      .flatMap(({ methods, fields }) => [...methods.map((it) => it.returns), ...fields.map((it) => it.type)])
      .find((it) => it.scope)?.scope;
    const home = packageOf(classes.at(0)?.name ?? '');
    for (const addition of additionsOf(classes)) {
      const imported = scope?.imports.find((name) => name.endsWith(`.${addition.name}`));
      const target = imported ?? (addition.name.includes('.') || !home ? addition.name : `${home}.${addition.name}`);
      const additions = this.#additions.get(target) ?? [];
      this.#additions.set(target, additions);
      additions.push(addition);
    }
  }

  #load(unit: Unit): readonly ClassDeclaration[] {
    return (unit.classes ??= unit.file.endsWith('.class')
      ? this.#readClassFile(unit.file)
      : this.#parse(unit.file, (text) => text, 'This is not valid Java, so what is declared near it may be missing.'));
  }

  /** In some code pages a letter may end in a backslash's byte, so the right one is the one that parses. */
  #parse(file: string, prepare: (text: string) => string, ifBroken: string): readonly ClassDeclaration[] {
    const { files, encodings, parser, findings } = this.#options;
    const bytes = files.read(file, MAX_BYTES);
    let best: (ParsedSource & { guessed?: string }) | undefined;
    for (const { text, guessed } of bytes ? decodings(bytes, encodings) : []) {
      const parsed = { ...parser.parse(prepare(text), file), guessed };
      if (!best || !parsed.errorLine) best = parsed;
      if (!parsed.errorLine) break;
    }
    if (!best) return [];
    if (best.errorLine) findings.add({ file, line: best.errorLine }, 'unread', ifBroken);
    const doubtful = best.guessed && firstBeyondAscii(best.classes);
    if (doubtful) {
      const problem = `The file is not UTF-8, and was read as ${best.guessed}.`;
      findings.add(doubtful, 'invalid', `${problem} If a name here is garbled, save the file again as UTF-8.`);
    }
    return best.classes;
  }

  #readClassFile(file: string): ClassDeclaration[] {
    const bytes = this.#options.files.read(file, MAX_BYTES);
    try {
      return bytes ? [readClassFile(bytes, file)] : [];
    } catch (error) {
      if (!(error instanceof ClassFileError)) throw error;
      this.#options.findings.add({ file, line: 0 }, 'unread', `This was skipped: ${error.message}.`);
      return [];
    }
  }
}

/** A wrong guess does no harm in a comment or a method's body. */
function firstBeyondAscii(classes: readonly ClassDeclaration[]): Place | undefined {
  const isWide = (text: string): boolean => /[\u0080-\ua4f7\ua4f9-\uffff]/.test(text);
  return classes
    .flatMap((declared) => [declared, ...declared.methods, ...declared.fields])
    .find(
      (declared) =>
        isWide(declared.name + ('constants' in declared ? declared.constants.join() : '')) ||
        declared.annotations.some(
          ({ simpleName, values }) =>
            /^(Remoting|Service|Component|Secured)/.test(simpleName) &&
            [...values.values()].some((value) => value.kind === 'literal' && isWide(value.text)),
        ),
    );
}
