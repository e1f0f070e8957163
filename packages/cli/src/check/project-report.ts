// A whole project as `flexwire check` shows it: what was found and where, and then what needs attention.
import type { AccessRule, Bean, Destination, Finding, ProjectModel, Signature, ValueClass } from '#legacy-project';
import { count } from '../terminal.js';
import { access, channelRow, destinationRow } from './config-report.js';
import { movieLines } from './movie-report.js';
import { section, table, where } from './layout.js';

const FINDINGS: readonly [title: string, codes: readonly Finding['code'][]][] = [
  ['Not read', ['unread', 'missing']],
  ['Closed until it is mended', ['closed']],
  ['Where the client and the Java disagree', ['mismatch']],
  ['What will not work in Ruffle', ['ruffle']],
  ['To port', ['to-port']],
  ['Other warnings', ['invalid', 'unknown', 'unsupported']],
];

export function projectReport(project: ProjectModel): string {
  const { channels, destinations, classes, enums, servlets, filters, urlRules, movies } = project;
  // That a remoting destination needs a class is plain from its methods.
  const warnings = project.warnings.filter(
    ({ code, message }) => code !== 'to-port' || !message.includes(' in place of its source '),
  );
  const totals = [
    count(channels, 'channel'),
    count(destinations, 'destination'),
    count(
      destinations.flatMap(({ methods }) => methods),
      'method',
    ),
    count(classes, 'value class', 'value classes'),
    count(warnings, 'warning'),
  ];
  const hooks = [
    ...project.interceptors.map((it) => hookRow('interceptor', it)),
    ...project.translators.map((it) => hookRow('translator', it)),
  ];
  return [
    section('Application', table(overview(project))),
    section('Configuration read', project.files),
    section('Channels', table(channels.map((it) => [...padded(channelRow(it), 4), rules(it.access)]))),
    section('Destinations', destinations.flatMap(destinationLines)),
    section('Value classes', table(classes.map(classRow))),
    section('Enums', table(enums.map((it) => [it.name, count(it.constants, 'constant'), where(it)]))),
    section('Interceptors and translators', table(hooks)),
    section('URL rules', table(urlRules.map((it) => [it.httpMethod ?? '', it.pattern, rules([it]), where(it)]))),
    section('Servlets', table(servlets.map((it) => [it.patterns.join(', '), it.class, where(it)]))),
    section('Filters', table(filters.map((it) => [it.patterns.join(', '), it.class, where(it)]))),
    section('Movies', movieLines(movies)),
    ...FINDINGS.map(([title, codes]) =>
      section(
        title,
        warnings.filter(({ code }) => codes.includes(code)).map((it) => `${where(it)}: ${it.code}: ${it.message}`),
      ),
    ),
    `${totals.join(', ')}.`,
  ].join('');
}

function overview({
  webRoot,
  contextRoot,
  brokerPath,
  login,
  perClientAuthentication,
  sessionTimeoutMillis,
}: ProjectModel): string[][] {
  const checker = login && { 'spring-security': 'Spring Security', 'login-command': 'a login command' }[login];
  const rows: [string, string | false | undefined][] = [
    ['Web folder', webRoot !== undefined && (webRoot || '.')],
    ['Context root', contextRoot === undefined ? 'not stated in the project' : contextRoot || '/'],
    ['Broker', brokerPath !== undefined && (brokerPath || '/')],
    ['Login', checker && `by ${checker}, for each ${perClientAuthentication ? 'client' : 'session'}`],
    ['Session timeout', sessionTimeoutMillis !== undefined && `${sessionTimeoutMillis / 60_000} minutes`],
  ];
  return rows.flatMap(([name, value]) => (value ? [[name, value]] : []));
}

function destinationLines(destination: Destination): string[] {
  const { bean, jms, integrationChannel, channels, methods, remoting } = destination;
  const [id, kind, source, security] = destinationRow({
    ...destination,
    remoting: remoting && { source: remoting.source },
  });
  const target = bean?.class ?? (source || jms?.destinationName || integrationChannel);
  const details = [target, channels && `on ${channels.join(', ')}`, security].filter(Boolean).join('; ');
  const rows = methods.flatMap(({ name, overloads, wiring }) => {
    const constraint = access(remoting?.includeMethods?.find((it) => it.name === name)?.security);
    return overloads.map((it) => [
      signature(name, it),
      [constraint, rules(it.access), wiring && 'wiring'].filter(Boolean).join('; '),
      inFile(it),
    ]);
  });
  const unknown = destination.complete
    ? []
    : [methods.length ? '(there may be more methods)' : '(its methods are not known)'];
  return [
    `${id} (${kind}), from ${where(destination)}`,
    ...[details, ...table(rows), ...unknown].filter(Boolean).map((line) => `    ${line}`),
  ];
}

const signature = (name: string, { parameters, returns }: Signature): string =>
  `${name}(${parameters.map((it) => `${it.type.text} ${it.name}`).join(', ')}): ${returns.text}`;

/** The class's name stands above, and says which folder the file is in. */
const inFile = ({ file, line }: Signature): string => where({ file: file.slice(file.lastIndexOf('/') + 1), line });

const classRow = (valueClass: ValueClass): string[] => [
  valueClass.alias,
  count(valueClass.members, 'member') + (valueClass.extends ? ' of its own' : ''),
  valueClass.client ? 'also in the client' : '',
  where(valueClass),
];

const hookRow = (kind: string, bean: Bean): string[] => [kind, bean.class ?? bean.name ?? '', where(bean)];

const padded = (row: readonly string[], length: number): string[] =>
  Array.from({ length }, (_, index) => row[index] ?? '');

const rules = (list: readonly AccessRule[]): string =>
  list
    .map(
      ({ allows, roles }) =>
        ({
          anyone: 'anyone',
          authenticated: 'any user',
          roles: roles.join(' or '),
          nobody: 'nobody',
          untranslated: 'closed',
        })[allows],
    )
    .join(', and ');
