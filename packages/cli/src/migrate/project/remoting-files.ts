// src/destinations: a class for each remoting destination.
import type { Destination, RemoteMethod } from '#legacy-project';
import type { ProjectFile } from '../../scaffold/files.js';
import { Imports, comment, doc, list, withoutPlaceholders } from '../code.js';
import { fileName } from '../names.js';
import { type Rule, accessEntry, ofConstraint, ofDestination, ofSpring, ruleSource } from './access.js';
import type { Channels } from './channels.js';
import type { ClassNames } from './identifiers.js';
import { isCallable, methodSource } from './methods.js';
import { type Notes, where } from './notes.js';
import type { ValueTypes } from './value-types.js';

export interface RemotingClass {
  readonly name: string;
  readonly destination: Destination;
  readonly methods: readonly RemoteMethod[];
}

export interface RemotingParts {
  readonly channels: Channels;
  /** Those that a class need not name. */
  readonly usualChannels: readonly string[] | undefined;
  readonly types: ValueTypes;
  readonly notes: Notes;
}

/** Each has the name of its Java class, unless that served several destinations. */
export function remotingClasses(destinations: readonly Destination[], names: ClassNames): RemotingClass[] {
  const javaNames = destinations.map(({ bean }) => bean?.class?.split(/[.$]/).at(-1) ?? '');
  return destinations.map((destination, index) => {
    const { id } = destination;
    const isOwn = javaNames.indexOf(javaNames[index]) === javaNames.lastIndexOf(javaNames[index]);
    const name = names.take(isOwn ? javaNames[index] : '', id, `${id} Destination`);
    const methods = methodsOf(destination).filter((method) => isCallable(method.name));
    return { name, destination, methods: methods.sort((a, b) => Number(a.wiring) - Number(b.wiring)) };
  });
}

/** Where the class was not found, a list of includes still gives the names. */
function methodsOf({ methods, complete, remoting }: Destination): RemoteMethod[] {
  const listed = new Set(complete ? [] : remoting?.includeMethods?.map(({ name }) => name));
  for (const { name } of methods) listed.delete(name);
  return [...methods, ...[...listed].map((name) => ({ name, overloads: [], wiring: false }))];
}

export function remotingFile({ name, destination, methods }: RemotingClass, parts: RemotingParts): ProjectFile {
  const { id, bean, remoting, adapter, complete } = destination;
  const { types, notes } = parts;
  const imports = new Imports();
  const hasOthers = !methods.length || (!complete && !remoting?.includeMethods);
  const rules = methods.map((method) => rulesOf(method, destination));
  // A rule of every method is the destination's, and so covers the methods that are added later.
  const distinct = new Set(rules.map((own) => ruleSource(own, new Imports())));
  const isShared = distinct.size === 1 && methods.length > 1 && !hasOthers;
  const security = accessEntry('security', [...ofDestination(destination), ...(isShared ? rules.flat() : [])], imports);
  const options = [...optionsOf(destination, parts), ...security];
  const body = methods.map((method, index) => methodSource(method, isShared ? [] : rules[index], types, imports));

  const lost = methodsOf(destination).filter((method) => !isCallable(method.name) && !method.wiring);
  for (const method of lost) {
    notes.add('unknown', `No client can call a method named "${method.name}" here, so "${id}" lacks it.`, destination);
  }
  if (hasOthers)
    notes.add('unknown', `Not all methods of "${id}" are known. The others go to the old server.`, destination);
  if (adapter)
    notes.add('elsewhere', `Calls to "${id}" passed through ${adapter.class}. Port it before them.`, adapter);
  if (remoting?.attributeId) {
    const text = `"${id}" shared its instance by the attribute "${remoting.attributeId}". Move what is shared to a bean.`;
    notes.add('unknown', text, destination);
  }
  const heading = doc([
    `Takes the place of ${bean?.class ?? remoting?.source ?? id},`,
    `declared at ${where(destination)}`,
    adapter && `Its calls passed through the adapter ${adapter.class}, which needs a port as well.`,
  ]);
  const others = 'Methods that are not written here go to the old server. Remove this once the client calls none.';
  const decorators = [
    `@${imports.value('Service')}()`,
    options.length > 1
      ? list(`@${imports.value('RemotingDestination')}({`, options, '})')
      : `@${imports.value('RemotingDestination')}(${withoutPlaceholders(id)})`,
    ...(hasOthers ? [`${comment([others])}@${imports.value('NotPorted')}()`] : []),
  ];
  const source = `${heading}${decorators.join('\n')}\nexport class ${name} {${body.length ? '\n' : ''}${body.join('\n')}}\n`;
  return { path: `src/destinations/${fileName(name)}.ts`, content: imports.above(source) };
}

function optionsOf(destination: Destination, { channels, usualChannels, notes }: RemotingParts): string[] {
  const served = channels.serving(destination);
  const scope = ['request', 'session'].find((it) => it === destination.bean?.scope);
  const isUsual = JSON.stringify(served) === JSON.stringify(usualChannels);
  // A decorator trims its channels and splits them at commas, which could open another.
  const named = served.filter((id) => id === id.trim() && !id.includes(','));
  if (!isUsual && named.length < served.length) {
    notes.add(
      'closed',
      `"${destination.id}" lacks its channels whose ids have a comma or a space at an end.`,
      destination,
    );
  }
  return [
    `id: ${withoutPlaceholders(destination.id)}`,
    ...(isUsual ? [] : [list('channels: [', named.map(withoutPlaceholders), ']', 1)]),
    ...(scope ? [`scope: '${scope}'`] : []),
  ];
}

function rulesOf({ name, overloads }: RemoteMethod, { remoting }: Destination): Rule[] {
  // BlazeDS finds a method whatever its case.
  const listed = remoting?.includeMethods?.filter((it) => it.name.toLowerCase() === name.toLowerCase()) ?? [];
  return [
    ...listed.flatMap(({ security }) => ofConstraint(security)),
    ...overloads.flatMap(({ access }) => ofSpring(access)),
  ];
}
