// Which application a folder holds, and which of the folder's files belong to it.
import { below, folderOf, isBelow, isBuilt, isTest, nameOf, nearestFirst } from '../files/layout.js';
import type { ProjectFiles } from '../files/project-files.js';
import { decodeText } from '../files/text.js';
import { MAX_XML_BYTES, type Tag, readXml } from '../files/xml.js';
import type { Findings } from '../model/findings.js';

const WEB_ROOT = /^(?:(.*)\/)?WEB-INF\/(?!lib\/).*\.xml$/i;
const IN_MODULE = /(^|\/)((src\/main\/)?webapp|web-?app|WebContent|WebRoot|web|war|www)$/i;
const BOOT_ROOT = /^(.*?(?:src\/main\/resources|BOOT-INF\/classes)\/(?:public|static|resources|META-INF\/resources))\//;
const FLEX = /<services-config|flex\.messaging\.|springframework\.org\/schema\/flex|springframework\.flex\./;
const MAX_ARCHIVES = 20;
/** Of all the XML that is parsed. An element takes a hundred times its length in memory. */
const MAX_TAGS = 500_000;

export class Site {
  /** The folder that the container served. */
  readonly webRoot: string | undefined;
  /** Without tests and other applications; the likeliest copy of each file first. */
  readonly paths: readonly string[];
  readonly #texts = new Map<string, string>();
  #tags = 0;

  constructor(
    readonly files: ProjectFiles,
    readonly findings: Findings,
  ) {
    this.#openArchives();
    const [chosen, ...others] = this.#rankWebRoots();
    this.webRoot = chosen?.root ?? files.paths.map((path) => BOOT_ROOT.exec(path)?.[1]).find(Boolean);
    const home = this.webRoot ?? '';
    const rivals = others.filter(({ root, isFlex }) => isFlex && (!isBuilt(`${root}/`) || isBuilt(`${home}/`)));
    for (const { root } of rivals) {
      const message = `This is another web application than ${home || 'the one at the root'}. Name its folder to read it.`;
      findings.add({ file: root.replace(/!$/, ''), line: 0 }, 'unread', message);
    }
    const foreign = rivals.flatMap(({ root }) =>
      [root.replace(IN_MODULE, ''), root].filter((folder) => !isBelow(folder, `${home}/`)).slice(0, 1),
    );
    const isOwn = (path: string): boolean =>
      (!isTest(path) || isTest(`${home}/`)) && !foreign.some((folder) => isBelow(folder, path));
    this.paths = nearestFirst(files.paths.filter(isOwn), home);
  }

  /** For a search that decides whether a file is worth parsing. Empty if it cannot be read. */
  text(file: string): string {
    let text = this.#texts.get(file);
    if (text === undefined) {
      const bytes = this.files.read(file, MAX_XML_BYTES);
      this.#texts.set(file, (text = bytes ? decodeText(bytes) : ''));
    }
    return text;
  }

  /** Undefined if it cannot be read, which is then one of the findings. */
  xml(file: string): Tag | undefined {
    this.#tags += this.text(file).split('<', MAX_TAGS + 2).length - 1;
    if (this.#tags <= MAX_TAGS) return readXml(this.files, file, this.findings);
    this.findings.add(
      { file, line: 0 },
      'unread',
      `This was skipped: the configuration has more than ${MAX_TAGS} tags.`,
    );
    return undefined;
  }

  /** The XML files with a match, one of each name and content. Larger files are data, and no configuration. */
  xmlMentioning(pattern: RegExp): string[] {
    const names = new Set<string>();
    return this.paths.filter((path) => {
      if (!this.#isConfiguration(path) || !pattern.test(this.text(path))) return false;
      const isCopy = isBuilt(path) && names.has(nameOf(path));
      names.add(nameOf(path));
      return !isCopy;
    });
  }

  /** Whatever its case, as on Windows. */
  inWebRoot(path: string): string | undefined {
    const wanted = below(this.webRoot ?? '', path);
    return this.files.has(wanted) ? wanted : this.paths.find((it) => it.toLowerCase() === wanted.toLowerCase());
  }

  #isConfiguration(path: string): boolean {
    return /\.xml$/i.test(path) && this.files.size(path) <= MAX_XML_BYTES;
  }

  /** A folder or an .ear may have its application only as a .war. */
  #openArchives(): void {
    const { files } = this;
    const hasFlex = (): boolean => files.paths.some((path) => /(^|\/)(WEB-INF\/web|services-config)\.xml$/i.test(path));
    for (const pattern of [/\.ear$/i, /\.war$/i]) {
      if (hasFlex()) break;
      const archives = files.paths.filter((path) => pattern.test(path));
      for (const archive of archives.slice(0, MAX_ARCHIVES)) files.include(archive);
    }
    for (const file of files.paths.filter((path) => /\.[we]ar$/i.test(path) && !isBuilt(path))) {
      if (files.paths.some((path) => path.startsWith(`${file}!/`))) continue;
      this.findings.add({ file, line: 0 }, 'unread', 'This archive was not opened. Name it to read it.');
    }
  }

  /** First the one that is written by hand and declares the most. */
  #rankWebRoots(): { root: string; isFlex: boolean }[] {
    const roots = new Map<string, { root: string; isFlex: boolean; weight: number }>();
    for (const path of this.files.paths) {
      const match = WEB_ROOT.exec(path);
      if (!match || !this.#isConfiguration(path)) continue;
      const root = match[1] ?? '';
      const found = roots.get(root) ?? { root, isFlex: false, weight: 0 };
      roots.set(root, found);
      const text = this.text(path);
      found.isFlex ||= FLEX.test(text);
      found.weight +=
        (text.match(/[<-]destination\s/g)?.length ?? 0) +
        (/\/WEB-INF$/i.test(`/${folderOf(path)}`) && nameOf(path) === 'web.xml' ? 1 : 0);
    }
    const demerit = (root: string): number => Number(isBuilt(`${root}/`)) + 2 * Number(isTest(`${root}/`));
    return [...roots.values()].sort(
      (a, b) => Number(b.isFlex) - Number(a.isFlex) || demerit(a.root) - demerit(b.root) || b.weight - a.weight,
    );
  }
}
