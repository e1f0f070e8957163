import { readConfigFrom } from '#services-config';
import { FlexwireError } from 'flexwire';
import { configFilesOf } from './files/config-files.js';
import { ProjectFiles } from './files/project-files.js';
import { Findings } from './model/findings.js';
import type { ProjectModel } from './model/project.js';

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
export async function readProject(path: string, { tokens }: ProjectOptions = {}): Promise<LegacyProject> {
  const findings = new Findings();
  const tree = new ProjectFiles(path, findings);
  const servicesConfig = tree.paths.find((file) => /(^|\/)services-config\.xml$/.test(file));
  if (!servicesConfig) throw new FlexwireError('PROJECT_UNREADABLE', `${path} has no services-config.xml.`);
  const config = readConfigFrom(configFilesOf(tree), servicesConfig, { tokens });
  return {
    ...config,
    tree,
    servicesConfig,
    webRoot: /^(.*?)\/?WEB-INF\//.exec(servicesConfig)?.[1],
    channels: config.channels.map((channel) => ({ ...channel, access: [] })),
    destinations: config.destinations.map((it) => ({
      ...it,
      declaredIn: 'services-config',
      methods: [],
      complete: false,
    })),
    classes: [],
    enums: [],
    servlets: [],
    filters: [],
    urlRules: [],
    interceptors: [],
    translators: [],
    clientClasses: [],
    clientUses: [],
    movies: tree.paths.filter((file) => /\.swf$/i.test(file)).map((file) => ({ file, pages: [] })),
    warnings: [...config.warnings, ...findings.list],
  };
}
