import { runInNewContext } from 'node:vm';
import { FlexwireError } from 'flexwire';
import { mayBeUnanimous, readAdvice } from './application/advice.js';
import { reportBeyondReach } from './application/beyond-reach.js';
import { Broker } from './application/broker.js';
import { compareWithClient } from './application/comparison.js';
import { messageDestinations } from './application/message-destinations.js';
import { withMethods } from './application/methods.js';
import { readOnlyRule } from './application/read-only.js';
import { type Exported, fromServicesConfig, fromSpring } from './application/remoting-destinations.js';
import { SpringService } from './application/spring-services.js';
import { ValueClasses } from './application/value-classes.js';
import { annotatedFilters, annotatedServlets } from './application/web-components.js';
import { readClient } from './client/read-client.js';
import { ProjectFiles } from './files/project-files.js';
import { ClassPath } from './java/class-path.js';
import { JavaParser } from './java/source.js';
import { Types } from './java/types.js';
import { Findings } from './model/findings.js';
import type { ProjectModel } from './model/project.js';
import { readMovies } from './movie/read-movies.js';
import { MethodRules } from './security/method-rules.js';
import { UrlRules } from './security/url-rules.js';
import { loadContexts } from './spring/load-contexts.js';
import { Registry } from './spring/registry.js';
import { contextRootOf, encodingsOf } from './web/build-settings.js';
import { findMovies } from './web/movies.js';
import { Site } from './web/site.js';
import { readWebXml } from './web/web-xml.js';

const MAX_SECONDS = 120;

export interface ProjectOptions {
  /** The values of BlazeDS's `{name}` tokens and of Spring's `${name}` placeholders. */
  readonly tokens?: Readonly<Record<string, string>>;
}

export interface LegacyProject extends ProjectModel {
  /** Gives the bytes of any file that the model names. */
  readonly tree: ProjectFiles;
}

/**
 * Describes a source tree, an exploded web application or a `.war`. It runs nothing and uses no network.
 *
 * @throws {FlexwireError} if the path is none of those. Every other problem is one of the `warnings`.
 */
export async function readProject(path: string, { tokens = {} }: ProjectOptions = {}): Promise<LegacyProject> {
  const parser = await JavaParser.load();
  try {
    // Every part has limits of its own. This one ends whatever a project can do by multiplying them.
    return runInNewContext(
      'read()',
      { read: () => read(path, tokens, parser) },
      { timeout: MAX_SECONDS * 1000 },
    ) as LegacyProject;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new FlexwireError(
      'PROJECT_TOO_LARGE',
      `${path} was not read within ${MAX_SECONDS} s. Name the folder of one application.`,
    );
  }
}

function read(path: string, tokens: Readonly<Record<string, string>>, parser: JavaParser): LegacyProject {
  const findings = new Findings();
  const tree = new ProjectFiles(path, findings);
  const site = new Site(tree, findings);
  const classPath = new ClassPath({ files: tree, paths: site.paths, encodings: encodingsOf(site), parser, findings });
  const server = readServer(site, new Types(classPath), tokens);
  const { movies, ...client } = readMovies(tree, findMovies(site), readClient(site), findings);
  if (!server.model.files.length && !server.model.destinations.length && !movies.length)
    throw nothingIn(path, findings);

  const { classes, enums } = server.values.collect(client.clientClasses.map(({ alias }) => alias));
  const clientClasses = new Map(client.clientClasses.toReversed().map((it) => [it.alias, it]));
  const project = {
    ...server.model,
    classes: classes.map((it) => ({ ...it, client: clientClasses.get(it.alias) })),
    enums,
    ...client,
    movies,
  };
  compareWithClient(project, findings);
  reportBeyondReach(site, classPath, project);
  return { ...project, warnings: findings.list, tree };
}

function readServer(site: Site, types: Types, tokens: Readonly<Record<string, string>>) {
  const { findings } = site;
  const webXml = readWebXml(site, (className, pattern) => types.isA(className, pattern));
  const registry = new Registry(types, findings, new Map(Object.entries(tokens)));
  loadContexts(site, webXml, registry);
  const broker = new Broker(site, webXml, registry, tokens);
  const { warnings, ...config } = broker.config;
  for (const warning of warnings) findings.add(warning, warning.code, warning.message);

  const remoting = new SpringService('remoting', broker.config, registry);
  const messaging = new SpringService('messaging', broker.config, registry);
  const exported = [
    ...config.destinations.map((destination) => fromServicesConfig(destination, registry)),
    ...fromSpring(remoting, registry),
    ...messageDestinations(messaging, broker.config, registry).map((destination) => ({ destination })),
  ];
  const unanimous = mayBeUnanimous(registry);
  const urlRules = new UrlRules(registry, webXml, unanimous);
  const methodRules = new MethodRules(registry, unanimous);
  const values = new ValueClasses(registry, readOnlyRule(site, broker));
  const model = {
    ...config,
    files: [...new Set([...(webXml ? [webXml.file] : []), ...config.files, ...registry.files])],
    webRoot: site.webRoot,
    servicesConfig: config.files.at(0),
    contextRoot: contextRootOf(site),
    brokerPath: broker.path,
    sessionTimeoutMillis: webXml?.sessionTimeoutMillis,
    channels: broker.channels(urlRules),
    services: [...config.services, ...[remoting, messaging].flatMap(({ added }) => added ?? [])],
    destinations: withoutRepeats(exported, findings).map((it) => withMethods(it, registry, methodRules, values)),
    servlets: [...(webXml?.servlets.map(({ servlet }) => servlet) ?? []), ...annotatedServlets(types)],
    filters: [...(webXml?.filters ?? []), ...annotatedFilters(types)],
    advice: readAdvice(registry),
    urlRules: urlRules.all,
    ...broker.security,
    ...broker.hooks,
  };
  return { model, values };
}

/** The broker had one destination of an id. Where two differ, nothing tells which of them had the right rules. */
function withoutRepeats(exported: readonly Exported[], findings: Findings): Exported[] {
  const byId = new Map<string, Exported>();
  for (const next of exported) {
    const { id } = next.destination;
    const first = byId.get(id);
    const essence = ({ destination: { kind, bean, remoting, messaging, security } }: Exported): string =>
      JSON.stringify([kind, bean?.class, remoting?.includeMethods, remoting?.excludeMethods, messaging, security]);
    const differs = first && essence(first) !== essence(next);
    byId.set(id, differs ? { ...first, destination: { ...first.destination, closed: true } } : (first ?? next));
    if (!first || next.destination.declaredIn === 'services-config') continue;
    const problem = `The destination "${id}" is also defined at ${first.destination.file}:${first.destination.line}`;
    findings.add(
      next.destination,
      differs ? 'closed' : 'invalid',
      `${problem}${differs ? ', in another way. It stays closed until that is mended' : ''}.`,
    );
  }
  return [...byId.values()];
}

function nothingIn(path: string, findings: Findings): FlexwireError {
  const skipped = findings.list
    .slice(0, 5)
    .map(({ file, line, message }) => `\n${file}${line ? `:${line}` : ''}: ${message}`);
  return new FlexwireError(
    'PROJECT_UNREADABLE',
    `${path} holds no web.xml, services-config.xml, Spring XML or movie that can be read. ` +
      `Name the folder of a Flex application, or its .war.${skipped.join('')}`,
  );
}
