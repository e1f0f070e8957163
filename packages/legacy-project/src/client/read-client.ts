// The aliases and destinations that the client's ActionScript and MXML name.
import { isBuilt, nameOf } from '../files/layout.js';
import { linesOf } from '../files/text.js';
import { packageOf, simpleNameOf } from '../java/declarations.js';
import type { ClientClass } from '../model/classes.js';
import type { Place } from '../model/findings.js';
import type { ClientUse } from '../model/project.js';
import type { Site } from '../web/site.js';
import { type ScriptClass, readScriptClass } from './actionscript.js';

const REGISTERED = /registerClassAlias\s{0,9}\(\s{0,9}["']([^"'\n]{1,300})["']\s{0,9},\s{0,9}([\w.]{1,300})/g;
const DESTINATION =
  /(?:\bdestination\s{0,9}=\s{0,9}|new\s{1,9}RemoteObject\s{0,9}\(\s{0,9})["']([\p{L}\p{N}_.-]{1,200})["'](?!\s{0,9}\+)/gu;
const WITHOUT_MEMBERS = /^(Object|EventDispatcher|Proxy)$/;
const MAX_ANCESTORS = 20;

type Script = ScriptClass & Place;

export function readClient(site: Site): { clientClasses: ClientClass[]; clientUses: ClientUse[] } {
  const all = site.paths.filter((path) => /\.(as|mxml)$/i.test(path) && !/(^|\/)generated\//.test(path));
  const written = new Set(all.filter((path) => !isBuilt(path)).map(nameOf));
  const sources = all.filter((path) => !isBuilt(path) || !written.has(nameOf(path)));
  const scripts = new Scripts(site, sources);
  const byAlias = new Map<string, ClientClass>();
  const clientUses: ClientUse[] = [];
  for (const file of sources) {
    const text = withoutComments(site.text(file));
    const lineAt = linesOf(text);
    const own = /\.as$/i.test(file) && text.includes('RemoteClass') ? scripts.inFile(file) : undefined;
    const aliased = [...text.matchAll(REGISTERED)].map(([, alias, name]) => [alias, scripts.named(name)] as const);
    for (const [alias, script] of [[own?.alias, own] as const, ...aliased]) {
      if (alias && script && !byAlias.has(alias)) byAlias.set(alias, scripts.describe(alias, script));
    }
    for (const { 1: destination, index } of text.matchAll(DESTINATION))
      clientUses.push({ destination, file, line: lineAt(index) });
  }
  return { clientClasses: [...byAlias.values()], clientUses };
}

/** Keeps the lines. A mark that is not closed ends the search for its kind. */
function withoutComments(text: string): string {
  const closers = new Map([
    ['<!--', '-->'],
    ['/*', '*/'],
    ['//', '\n'],
  ]);
  const opener = /<!--|(?<![\w:"'*/])\/[*/]/g;
  const parts: string[] = [];
  let copied = 0;
  for (let found; (found = opener.exec(text));) {
    const closer = closers.get(found[0]);
    const end = closer ? text.indexOf(closer, opener.lastIndex) : -1;
    if (end < 0) closers.delete(found[0]);
    if (end < 0) continue;
    parts.push(text.slice(copied, found.index), text.slice(found.index, end).replace(/[^\n]/g, ''));
    copied = opener.lastIndex = closer === '\n' ? end : end + closer!.length;
  }
  return parts.join('') + text.slice(copied);
}

class Scripts {
  readonly #byFile = new Map<string, Script | undefined>();
  readonly #byName = new Map<string, string[]>();

  constructor(
    private readonly site: Site,
    sources: readonly string[],
  ) {
    for (const file of sources) {
      const files = this.#byName.get(nameOf(file)) ?? [];
      this.#byName.set(nameOf(file), files);
      files.push(file);
    }
  }

  inFile(file: string): Script | undefined {
    if (!this.#byFile.has(file)) {
      const script = readScriptClass(this.site.text(file));
      this.#byFile.set(file, script && { ...script, file });
    }
    return this.#byFile.get(file);
  }

  named(name: string, from?: Script): Script | undefined {
    const simpleName = simpleNameOf(name);
    const candidates = (this.#byName.get(`${simpleName}.as`) ?? [])
      .flatMap((file) => this.inFile(file) ?? [])
      .filter((it) => it !== from);
    const likely = [name, ...(from?.imports ?? []), `${packageOf(from?.name ?? '')}.${simpleName}`];
    return candidates.find((it) => likely.includes(it.name)) ?? candidates.at(0);
  }

  describe(alias: string, script: Script): ClientClass {
    const lineage = [script];
    for (let last = script; last.superclass && lineage.length < MAX_ANCESTORS;) {
      const parent = this.named(last.superclass, last);
      if (!parent) break;
      lineage.push((last = parent));
    }
    const members = new Map(
      lineage.toReversed().flatMap((it) => it.members.map((member) => [member.name, member] as const)),
    );
    return {
      alias,
      name: script.name,
      members: [...members.values()],
      externalizable: lineage.some((it) => it.externalizable),
      complete: WITHOUT_MEMBERS.test(simpleNameOf(lineage.at(-1)!.superclass ?? 'Object')),
      file: script.file,
      line: script.line,
    };
  }
}
