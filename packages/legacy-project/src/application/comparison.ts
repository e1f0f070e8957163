// Where the client and the Java disagree.
import { hasLibraryName } from '../java/platform.js';
import type { ClientClass, JavaType, Member, ValueClass } from '../model/classes.js';
import type { Findings } from '../model/findings.js';
import type { ProjectModel } from '../model/project.js';

/** The kinds of Java type that fit each of ActionScript's own. Flash turns a string into a number and back by itself. */
const FITS = new Map<string, readonly JavaType['kind'][]>([
  ['String', ['string', 'decimal', 'enum', 'number']],
  ['Number', ['number', 'decimal']],
  ['int', ['number']],
  ['uint', ['number']],
  ['Boolean', ['boolean']],
  ['Date', ['date']],
  ['ByteArray', ['bytes']],
  ['Array', ['array', 'collection', 'map']],
  ['ArrayCollection', ['collection']],
]);

export function compareWithClient(project: Omit<ProjectModel, 'warnings'>, findings: Findings): void {
  const classes = new Map(project.classes.map((it) => [it.alias, it]));
  for (const client of project.clientClasses) {
    const java = classes.get(client.alias);
    if (java) compareMembers(client, membersOf(java, classes), java, findings);
    else if (project.enums.some(({ name }) => name === client.alias)) {
      findings.add(
        client,
        'mismatch',
        `${client.alias} is an enum, which BlazeDS sends as a string and never as this class.`,
      );
    } else if (!hasLibraryName(client.alias) && classes.size) {
      const near = project.classes.find(({ simpleName }) => client.alias.endsWith(`.${simpleName}`));
      findings.add(
        client,
        'mismatch',
        `The client has the alias ${client.alias}, but the Java has no such class.${near ? ` It has ${near.alias}.` : ''}`,
      );
    }
  }
  const known = new Set(project.destinations.map(({ id }) => id));
  for (const use of project.clientUses) {
    if (known.has(use.destination) || /^DefaultHTTPS?$/.test(use.destination)) continue;
    known.add(use.destination);
    findings.add(
      use,
      'mismatch',
      `The client uses the destination "${use.destination}", which the server does not declare.`,
    );
  }
}

function membersOf(java: ValueClass, classes: ReadonlyMap<string, ValueClass>): Map<string, Member> {
  const lineage = new Set([java]);
  for (const { extends: parent = '' } of lineage) if (classes.has(parent)) lineage.add(classes.get(parent)!);
  return new Map([...lineage].reverse().flatMap(({ members }) => members.map((it) => [it.name, it] as const)));
}

function compareMembers(
  client: ClientClass,
  members: ReadonlyMap<string, Member>,
  java: ValueClass,
  findings: Findings,
): void {
  if (client.externalizable || java.externalizable) {
    const side = client.externalizable ? 'the client' : 'the Java';
    if (client.externalizable !== java.externalizable)
      findings.add(client, 'mismatch', `${java.alias} is externalizable only in ${side}.`);
    return;
  }
  const inClient = new Set(client.members.map(({ name }) => name));
  const onlyInJava = [...members.values()].filter(({ name, access }) => access === 'read-write' && !inClient.has(name));
  const typed = client.members.flatMap(({ name, type }) => {
    const other = members.get(name)?.type;
    const fits =
      !other || other.kind === 'any' || other.kind === 'unknown' || (FITS.get(type)?.includes(other.kind) ?? true);
    return fits ? [] : `${name} is ${type} in the client and ${other.text} in Java`;
  });
  const names = (label: string, list: readonly { name: string }[]): string[] =>
    list.length ? [`${label} ${list.map(({ name }) => name).join(', ')}`] : [];
  const differences = [
    ...names(
      'only the client has',
      client.members.filter(({ name }) => java.complete && !members.has(name)),
    ),
    ...names('only the Java has', client.complete ? onlyInJava : []),
    ...names(
      'the Java has no setter for, and so never sends,',
      client.members.filter(({ name }) => !java.includeReadOnly && members.get(name)?.access === 'read-only'),
    ),
    ...typed,
  ];
  if (differences.length) findings.add(client, 'mismatch', `${java.alias}: ${differences.join('; ')}.`);
}
