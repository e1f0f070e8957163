// Names from the XML become identifiers here, or else stay text.
import type { DestinationConfig } from 'flexwire/services-config';

/** What generated files import. */
const IMPORTED = [
  'Class',
  'Include',
  'MessageException',
  'MessageTemplate',
  'RemotingDestination',
  'Secured',
  'Service',
];
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/i;
const MAX_LENGTH = 60;

/** A string literal. It is one line of ASCII or letters, so that it is safe in a comment too. */
export function literal(text: string): string {
  const escaped = text
    .replace(/['\\]/g, '\\$&')
    .replace(/[^ -~\p{L}\p{N}]/gu, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);
  return `'${escaped}'`;
}

export const fileName = (className: string): string => className.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();

/**
 * A class name for each destination: that of its Java class if no other destination has it, or else one from its id.
 * None may pass for the source of another destination, since sources are found by name.
 */
export function classNames(destinations: readonly DestinationConfig[]): string[] {
  const sources = destinations.map(({ remoting }) => identifier(remoting!.source.split(/[./$]/).at(-1)!));
  const taken = new Set(IMPORTED.map((name) => name.toLowerCase()));
  return destinations.map(({ id }, index) => {
    const ofOthers = sources.filter((_, other) => other !== index).map((name) => name.toLowerCase());
    const isFree = (name: string): boolean =>
      /^[A-Z]/.test(name) &&
      !(name in globalThis) &&
      !WINDOWS_DEVICE.test(name) &&
      !taken.has(name.toLowerCase()) &&
      !ofOthers.includes(name.toLowerCase());
    const fallback = `${identifier(id).replace(/^\d+/, '')}Destination`.replace(/^./, (first) => first.toUpperCase());
    let name = [sources[index], fallback].find(isFree);
    for (let number = 2; !name; number++) if (isFree(fallback + number)) name = fallback + number;
    taken.add(name.toLowerCase());
    return name;
  });
}

function identifier(text: string): string {
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .match(/[A-Za-z\d]+/g) ?? [];
  return words
    .map((word) => word[0].toUpperCase() + word.slice(1))
    .join('')
    .slice(0, MAX_LENGTH);
}
