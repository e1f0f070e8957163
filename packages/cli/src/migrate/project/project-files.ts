// The files of a project that is made from a whole Java application.
import type { Destination, LegacyProject } from '#legacy-project';
import { ownManifest } from '../../installation.js';
import type { ProjectFile } from '../../scaffold/files.js';
import { Imports, list } from '../code.js';
import { MAIN } from '../main-source.js';
import { fileName } from '../names.js';
import { applicationSource } from './application-source.js';
import { Channels } from './channels.js';
import { ClassNames } from './identifiers.js';
import { USERS, needsUsers, securityOptions } from './logins.js';
import { messagingSource } from './messaging.js';
import { modelFiles } from './model-files.js';
import { clientMovies, movieFiles } from './movie-page.js';
import { Notes } from './notes.js';
import { asRequested, contextRootOf } from './old-paths.js';
import { readme } from './readme.js';
import { type RemotingClass, remotingClasses, remotingFile } from './remoting-files.js';
import { testSource } from './test-source.js';
import { ValueTypes } from './value-types.js';

const RUFFLE = '@ruffle-rs/ruffle';
/** Of nested objects, in BlazeDS and in Flexwire. */
const USUAL_DEPTH = 512;

export interface Migration {
  readonly files: readonly ProjectFile[];
  readonly classes: readonly RemotingClass[];
  readonly valueClasses: readonly unknown[];
  /** Undefined if nothing tells it, so that the server's root was taken. */
  readonly contextRoot: string | undefined;
  readonly notes: Notes;
}

export function migrateProject(project: LegacyProject, givenRoot?: string): Migration {
  const notes = new Notes();
  const movies = clientMovies(project).map(({ contents }) => contents!);
  const knownRoot = givenRoot ?? contextRootOf(project, movies);
  const contextRoot = asRequested(knownRoot ?? '');
  if (knownRoot === undefined) notes.add('unknown', "Nothing tells the application's path. Set it in src/channels.ts.");
  for (const finding of project.warnings) {
    if (finding.code === 'closed') notes.add('closed', finding.message, finding);
    if (finding.code === 'invalid') notes.add('unknown', finding.message, finding);
  }

  const ofKind = (...kinds: Destination['kind'][]): Destination[] =>
    project.destinations.filter(({ id, kind }) => id !== '' && kinds.includes(kind));
  const [remoting, messaging, others] = [
    ofKind('remoting'),
    ofKind('messaging', 'jms'),
    ofKind('proxy', 'unsupported'),
  ];
  const hasUsers = needsUsers(project);
  // A destination's class gives way to a value class, whose name stands in more places.
  const names = new ClassNames(hasUsers ? ['Users'] : []);
  const types = new ValueTypes(project, names, notes);
  const classes = remotingClasses(remoting, names);
  const channels = new Channels(project, movies.at(0), contextRoot, notes);
  const usualChannels = channels.usualFor(remoting);
  const model = modelFiles(types, notes);
  const movie = movieFiles(project, contextRoot, notes);
  noteWhatStays(project, others, notes);

  const defaultChannels = project.defaultChannels.length ? channels.serving({ channels: project.defaultChannels }) : [];
  const application = applicationSource({
    hasModel: model.length > 0,
    hasMovie: movie.length > 0,
    hasMessaging: messaging.length > 0,
    namesEndpoints: !channels.areUsual,
    closedIds: others.filter(({ closed }) => closed).map(({ id }) => id),
    options: {
      defaultChannels: defaultChannels.length ? defaultChannels : undefined,
      remoting: usualChannels && { defaultChannels: usualChannels },
      sessionTimeoutMillis: positive(project.sessionTimeoutMillis),
      clientTimeoutMillis: positive(project.clientTimeoutMillis),
      limits: depthLimit(project),
      security: securityOptions(project, notes),
    },
  });
  const manifest = { dependencies: { [RUFFLE]: ownManifest().devDependencies[RUFFLE] } };
  const files = [
    ...classes.map((it) => remotingFile(it, { channels, usualChannels, types, notes })),
    ...model,
    ...movie,
    ...(movie.length ? [{ path: 'package.json', content: JSON.stringify(manifest) }] : []),
    ...(messaging.length ? [{ path: 'src/messaging.ts', content: messagingSource(messaging, channels, notes) }] : []),
    ...(hasUsers ? [{ path: 'src/users.ts', content: USERS }] : []),
    { path: 'src/channels.ts', content: channels.source },
    { path: 'src/beans.ts', content: beansSource(classes, hasUsers) },
    { path: 'src/application.ts', content: application },
    { path: 'src/main.ts', content: MAIN },
    { path: 'test/application.test.ts', content: testSource(classes, channels) },
    // Last, since the others add to the notes.
    { path: 'README.md', content: readme(contextRoot, notes) },
  ];
  const valueClasses = [...types.classes.values()];
  return { files, classes, valueClasses, contextRoot: knownRoot === undefined ? undefined : contextRoot, notes };
}

const positive = (millis: number | undefined): number | undefined => (millis && millis > 0 ? millis : undefined);

/** The broker has one limit for all channels, so it takes the most generous. */
function depthLimit({ channels }: LegacyProject): { maxDepth: number } | undefined {
  const maxDepth = Math.max(0, ...channels.filter((it) => it.supported).map((it) => it.maxDepth ?? USUAL_DEPTH));
  return maxDepth > 0 && maxDepth !== USUAL_DEPTH ? { maxDepth } : undefined;
}

function beansSource(classes: readonly RemotingClass[], hasUsers: boolean): string {
  const imports = new Imports();
  const beans = [
    imports.value('MessageTemplate'),
    ...(hasUsers ? [imports.value('Users', './users.js')] : []),
    ...classes.map(({ name }) => imports.value(name, `./destinations/${fileName(name)}.js`)),
  ];
  return imports.above(`${list(`export const beans: ${imports.type('Class')}<object>[] = [`, beans, '];')}\n`);
}

function noteWhatStays(project: LegacyProject, unserved: readonly Destination[], notes: Notes): void {
  for (const destination of unserved) {
    const { id, kind, proxy } = destination;
    // BlazeDS's template has a proxy destination that reaches nothing.
    if (proxy && !proxy.url && !proxy.wsdl && !proxy.dynamicUrls?.length && !proxy.soap?.length) continue;
    const remedy =
      kind === 'proxy' ? 'Port it with proxyAdapter from flexwire/proxy' : 'Its service has no counterpart';
    notes.add('elsewhere', `The destination "${id}" is only forwarded. ${remedy}.`, destination);
  }
  const hooks = [
    ...project.interceptors.map((it) => [it, 'interceptor', 'MessageInterceptor'] as const),
    ...project.translators.map((it) => [it, 'exception translator', 'ExceptionTranslator'] as const),
  ];
  for (const [hook, kind, decorator] of hooks) {
    const text = `The ${kind} ${hook.class ?? hook.name} sees no call of a ported method. Port it as a @${decorator}.`;
    notes.add('elsewhere', text, hook);
  }
  for (const bean of project.advice) {
    notes.add('elsewhere', `Spring ran ${bean.class} around calls. If it checked access, port that check first.`, bean);
  }
  for (const filter of project.filters) {
    notes.add('elsewhere', `The filter ${filter.class}, at ${filter.patterns.join(', ') || 'no path'}.`, filter);
  }
  for (const servlet of project.servlets.filter(({ role, patterns }) => role === 'other' && patterns.length)) {
    notes.add('elsewhere', `The servlet ${servlet.class}, at ${servlet.patterns.join(', ')}.`, servlet);
  }
  const processor = project.outboundQueueProcessor;
  if (processor) notes.add('elsewhere', `The outbound queue processor ${processor.class}.`, processor);
}
