// What a project may hold that no reader follows. It is named, so that nobody takes the report for the whole.
import { isBuilt } from '../files/layout.js';
import type { ClassPath } from '../java/class-path.js';
import { SECURITY_FILTER } from '../security/url-rules.js';
import { matchesServletPattern } from '../files/patterns.js';
import type { ProjectModel } from '../model/project.js';
import type { Site } from '../web/site.js';

const LANGUAGES = { groovy: 'Groovy', scala: 'Scala', kt: 'Kotlin', cfc: 'ColdFusion' };
const HARMLESS_FILTER =
  /Encoding|Charset|InView|HiddenHttpMethod|RequestContext|[Ss]truts|[Ss]ite[Mm]esh|G[Zz][Ii]?[Pp]|Cache|Druid/;

export function reportBeyondReach(
  site: Site,
  classPath: ClassPath,
  project: Pick<ProjectModel, 'destinations' | 'filters' | 'brokerPath' | 'urlRules'>,
): void {
  const { findings } = site;
  if (
    site.webRoot === '' &&
    !site.paths.some((path) => /\.(java|class)$/.test(path)) &&
    project.destinations.some(({ complete }) => !complete)
  ) {
    const message =
      'This web folder has neither sources nor classes. Name the folder that also holds the sources, or the built .war.';
    findings.add({ file: 'WEB-INF', line: 0 }, 'missing', message);
  }
  for (const [extension, language] of Object.entries(LANGUAGES)) {
    const files = site.paths.filter((path) => path.endsWith(`.${extension}`) && !isBuilt(path));
    const remedy = `${language} is read only from its class files, so build the project first`;
    const [first, ...others] = files;
    if (first)
      findings.add(
        { file: first, line: 0 },
        'unread',
        `${remedy}.${others.length ? ` That goes for ${others.length} more.` : ''}`,
      );
    for (const file of files.filter((path) => site.text(path).includes('@RemotingDestination'))) {
      findings.add({ file, line: 0 }, 'unread', `This is a remoting destination. ${remedy}.`);
    }
  }
  for (const place of classPath.places(
    /\.\s{0,9}createDestination\s{0,9}\(|new\s{1,9}(Remoting|Message)Destination\s{0,9}\(/,
  )) {
    findings.add(place, 'unread', 'This creates destinations while the server runs, so they are not listed.');
  }
  for (const place of classPath.places(/PropertyProxyRegistry\s{0,9}\./)) {
    findings.add(
      place,
      'unread',
      'A property proxy changes what is sent of a class, so its members may differ from those listed.',
    );
  }
  for (const filter of project.filters) {
    const isOnBroker = filter.patterns.some((pattern) => matchesServletPattern(pattern, `${project.brokerPath}/amf`));
    const isRead =
      SECURITY_FILTER.test(filter.class) &&
      (project.urlRules.length > 0 || filter.name === 'springSecurityFilterChain');
    if (!isOnBroker || isRead || HARMLESS_FILTER.test(filter.class)) continue;
    findings.add(
      filter,
      'to-port',
      `The filter ${filter.class} saw every request to the broker. If it checked access, port that check.`,
    );
  }
}
