// Names from the XML become identifiers here, or else stay text.
import type { DestinationConfig } from 'flexwire/services-config';
import { WINDOWS_DEVICE, identifier } from '../names.js';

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
