import type { ClassConfig, RemotingConfig } from '../model.js';
import { defined } from '../support.js';
import { type Constraints, close } from './security.js';
import { type Setting, hasUnknownToken } from './setting.js';

const SCOPES = { request: 'request', session: 'session', application: 'application' } as const;

export function readRemoting(
  id: string,
  destination: Setting,
  { constraints, factories }: { constraints: Constraints; factories: readonly ClassConfig[] },
): { remoting: RemotingConfig; closed: boolean } {
  const properties = destination.section('properties');
  const source = properties.string('source') ?? id;
  const factory = properties.string('factory');
  if (factory && !factories.some((known) => known.id === factory)) {
    properties.get('factory')!.warn('invalid', `There is no factory "${factory}".`);
  }
  const advice = source.includes('*') ? 'a list of beans in "sources"' : 'a bean';
  destination.warn('to-port', `The destination "${id}" needs ${advice} in place of its source ${source}.`);

  const included = readMethods(properties.get('include-methods'));
  const excluded = readMethods(properties.get('exclude-methods'));
  for (const { element } of excluded.methods) element.accept('security-constraint');
  const includeMethods = included.methods.map(({ name, element }) =>
    defined({ name, security: constraints.referenced(element, 'security-constraint') }),
  );
  const remoting = defined({
    source,
    factory,
    scope: properties.choice('scope', SCOPES),
    attributeId: properties.string('attribute-id'),
    includeMethods: includeMethods.length ? includeMethods : undefined,
    excludeMethods: excluded.methods.length ? excluded.methods.map(({ name }) => name) : undefined,
  });
  return { remoting, closed: included.closed || excluded.closed };
}

/** A list that is misread would expose methods, so any doubt closes the destination. */
function readMethods(list: Setting | undefined): { methods: { name: string; element: Setting }[]; closed: boolean } {
  if (!list) return { methods: [], closed: false };
  const methods = list.all('method').map((element) => ({ name: element.string('name') ?? element.text, element }));
  const isSound =
    !list.text &&
    methods.length === list.children.length &&
    methods.every(({ name }) => name && !hasUnknownToken(name));
  if (isSound) return { methods, closed: false };
  list.acceptAll();
  close(list, `${list.label} must hold only <method> elements, each with a name`);
  return { methods, closed: true };
}
