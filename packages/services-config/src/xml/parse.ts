// From text to a tree of elements that know their lines.
import { FlexwireError } from 'flexwire';
import { SaxesParser } from 'saxes';

export interface XmlElement {
  readonly name: string;
  readonly line: number;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

const MAX_DEPTH = 100;

/** What is pasted from web pages and word processors, with the way to mend it. */
const PASTED: readonly [RegExp, string][] = [
  [/[“”„‟‘’‚″′«»]/, `a curly quote, as text pasted from a web page has. Replace it with a straight one (" or ').`],
  [/[\u00a0\u2000-\u200d\u202f\u3000\ufeff]/, 'a non-breaking or invisible space. Replace it with a plain one.'],
  [/<![–—]|[–—]>/, 'a dash where a comment needs two hyphens. Write <!-- and -->.'],
];

/** A DOCTYPE is skipped: nothing that it names is fetched, and no entity that it declares is expanded. */
export function parseXml(source: string, file: string): XmlElement {
  if (!source.trim()) throw new FlexwireError('CONFIG_MALFORMED', `${file} is empty.`);
  // The declaration has served its purpose. Without it, blank lines before it do no harm.
  const text = source.replace(/^\s*<\?xml\s[\w\t\n "'=.:-]*\?>/, (declaration) => declaration.replace(/[^\n]/g, ' '));
  const lineAt = lineCounter(text);
  const parser = new SaxesParser();
  const document: XmlElement = { name: '', line: 1, attributes: {}, children: [], text: '' };
  const open = [document];
  let understood = 0;

  parser.on('opentag', ({ name, attributes }) => {
    const line = lineAt(text.lastIndexOf('<', parser.position - 1));
    const element = { name, line, attributes, children: [], text: '' };
    open.at(-1)!.children.push(element);
    if (open.push(element) > MAX_DEPTH) parser.fail(`elements are nested more than ${MAX_DEPTH} deep.`);
    understood = parser.position;
  });
  parser.on('closetag', () => void open.pop());
  parser.on('comment', () => void (understood = parser.position));
  for (const event of ['text', 'cdata'] as const) parser.on(event, (part) => void (open.at(-1)!.text += part));
  parser.on('error', (error) => {
    const [index, problem] = diagnose(text, understood, parser.position, error.message.replace(/^\d+:\d+: /, ''));
    throw new FlexwireError('CONFIG_MALFORMED', `${file}:${lineAt(index)} is not well-formed XML: ${problem}`);
  });
  parser.write(text).close();
  return document.children[0];
}

/** The parser may notice a fault well after its cause, which lies between the last good tag and there. */
function diagnose(text: string, from: number, to: number, message: string): [index: number, problem: string] {
  const suspect = text.slice(from, to + 1);
  const tagStart = Math.max(0, suspect.indexOf('<'));
  for (const [pattern, problem] of PASTED) {
    const found = pattern.exec(suspect.slice(tagStart));
    if (found) return [from + tagStart + found.index, `"${found[0]}" is ${problem}`];
  }
  const entity = /&[\w.-]+;$/.exec(text.slice(from, to))?.[0];
  if (entity) return [to - 1, `the entity ${entity} is never expanded. Write its text, or use an include or a token.`];
  const ampersand = suspect.search(/&(?!#?\w+;)/);
  if (ampersand >= 0 && !suspect.includes('<!')) return [from + ampersand, 'an "&" must be written &amp;.'];
  return [Math.max(0, to - 1), message];
}

/** Linear as long as the positions that it is asked for grow. */
function lineCounter(text: string): (index: number) => number {
  let position = 0;
  let line = 1;
  return (index) => {
    if (index < position) [position, line] = [0, 1];
    for (; position < index; position++) if (text[position] === '\n') line++;
    return line;
  };
}
