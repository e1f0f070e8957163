// XML with its namespaces resolved, since Spring's files choose their own prefixes.
import { type XmlElement, decodeXml, parseXml } from '#services-config';
import { FlexwireError } from 'flexwire';
import type { Findings, Place } from '../model/findings.js';
import type { ProjectFiles } from './project-files.js';

export const MAX_XML_BYTES = 8 * 1024 * 1024;

export interface Tag extends Place {
  /** The last word of its namespace: `beans`, `flex`, `security`. Of an undeclared prefix, the prefix. */
  readonly space: string;
  readonly name: string;
  /** Trimmed. A name in a namespace is `space:name`. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Tag[];
  readonly text: string;
}

/** Undefined if it cannot be read, which is then one of the findings. */
export function readXml(files: ProjectFiles, file: string, findings: Findings): Tag | undefined {
  const bytes = files.read(file, MAX_XML_BYTES);
  if (!bytes) return undefined;
  try {
    return toTag(parseXml(decodeXml(bytes, file).text, file), file, () => undefined);
  } catch (error) {
    if (!(error instanceof FlexwireError)) throw error;
    findings.unreadable(file, error);
    return undefined;
  }
}

function toTag(element: XmlElement, file: string, outer: (prefix: string) => string | undefined): Tag {
  const spaceOf = (prefix: string): string | undefined =>
    element.attributes[prefix ? `xmlns:${prefix}` : 'xmlns']?.trim().split('/').findLast(Boolean) ?? outer(prefix);
  const split = (name: string): string[] => (name.includes(':') ? name.split(':', 2) : ['', name]);
  const attributes = Object.entries(element.attributes)
    .filter(([key]) => !/^(xmlns(:|$)|xsi:)/.test(key))
    .map(([key, value]) => {
      const [prefix, name] = split(key);
      return [prefix ? `${spaceOf(prefix) ?? prefix}:${name}` : name, value.trim()] as const;
    });
  const [prefix, name] = split(element.name);
  return {
    file,
    line: element.line,
    space: spaceOf(prefix) ?? prefix,
    name,
    attributes: new Map(attributes),
    children: element.children.map((child) => toTag(child, file, spaceOf)),
    text: element.text.trim(),
  };
}

export const childrenOf = (tag: Tag | undefined, name: string): Tag[] =>
  tag?.children.filter((child) => child.name === name) ?? [];

export const textOf = (tag: Tag | undefined, name: string): string | undefined => childrenOf(tag, name).at(0)?.text;

export const descendantsOf = (tag: Tag): Tag[] => tag.children.flatMap((child) => [child, ...descendantsOf(child)]);
