// The class that starts the port of one remoting destination.
import type { DestinationConfig } from 'flexwire/services-config';
import { literal } from '../code.js';

type Method = NonNullable<NonNullable<DestinationConfig['remoting']>['includeMethods']>[number];

/** With `requireInclude`, a class needs one method that has `@Include()`. */
const PLACEHOLDER: Method = { name: 'replaceMe' };

export function stubSource(className: string, destination: DestinationConfig): string {
  const { id, security, remoting } = destination;
  const { source, factory, scope = factory ? undefined : 'request', includeMethods = [] } = remoting!;
  const listed = [...new Map(includeMethods.map((method) => [method.name, method])).values()].filter(isCallable);
  const methods = listed.length ? listed : [PLACEHOLDER];
  const options = [
    // A backslash keeps "${" from starting a placeholder.
    `id: ${literal(id.replaceAll('${', '\\${'))}`,
    ...(scope ? [`scope: '${scope}'`] : []),
    ...(security && !security.closed ? [`security: [${security.roles.map(literal).join(', ')}]`] : []),
  ];
  const secured = methods.some((method) => method.security?.closed === false) ? ['Secured'] : [];
  return `import { ${['Include', 'MessageException', 'RemotingDestination', ...secured, 'Service'].join(', ')} } from 'flexwire';

// Takes the place of ${literal(source)}.
${notes(destination).join('')}@Service()
@RemotingDestination({ ${options.join(', ')} })
export class ${className} {
${methods.map((method) => methodSource(id, method)).join('\n')}}
`;
}

/** A method named `then` would make the bean pass for a promise. */
const isCallable = ({ name }: Method): boolean =>
  !name.startsWith('_') && name !== 'then' && !(name in Object.prototype);

function notes({ closed, adapter, remoting }: DestinationConfig): string[] {
  const { includeMethods, excludeMethods } = remoting!;
  return [
    closed && 'Nobody can call it until its security setting is mended: see "flexwire check".',
    adapter && `Its calls passed through ${literal(adapter.class)}, which needs a port as well.`,
    includeMethods
      ? 'Clients can call only the methods that <include-methods> lists in the XML.'
      : 'The XML names no methods. Add those that the client calls, each with @Include().',
    'Where Java returned a List or a Set, return ArrayCollection.from(values).',
    excludeMethods && `The XML hides ${excludeMethods.map(literal).join(', ')}.`,
  ].flatMap((note) => (note ? [`// ${note}\n`] : []));
}

function methodSource(id: string, { name, security }: Method): string {
  const secured = security && !security.closed ? `  @Secured(${security.roles.map(literal).join(', ')})\n` : '';
  return `  @Include()
${secured}  ${/^[A-Za-z$][\w$]*$/.test(name) ? name : literal(name)}(..._args: unknown[]): unknown {
    throw new MessageException(${literal(`${id}.${name} is not ported yet.`)});
  }
`;
}
