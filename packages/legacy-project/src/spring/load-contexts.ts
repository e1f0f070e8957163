// Follows the application's configuration as Spring does. Parent and child contexts become one, as the broker saw both.
import { nameOf } from '../files/layout.js';
import { listed, parseProperties } from '../files/text.js';
import { type Tag, childrenOf } from '../files/xml.js';
import { type ClassDeclaration, annotationOf } from '../java/declarations.js';
import { type Place, placeOf } from '../model/findings.js';
import { findResources } from '../web/resources.js';
import type { Site } from '../web/site.js';
import type { Parameter, WebXml } from '../web/web-xml.js';
import { type Scan, scanned } from './component-scan.js';
import { type Definition, FLEX_CLASSES } from './definitions.js';
import { classesIn, defineBeanMethods, defineComponent, scansOf, textsIn } from './java-beans.js';
import type { Registry } from './registry.js';
import { readBeans } from './xml-beans.js';

const BEANS = /<(\w{1,50}:)?beans[\s>]/;
const FLEX_XML =
  /<(\w{1,50}:)?(message-broker|remoting-destination|[a-z-]{0,20}message-destination)[\s/>]|org\.springframework\.flex\.(core|remoting)\./;
const MAX_IMPORT_DEPTH = 100;

/** Other frameworks have a `<beans>` too, and a manual may quote Spring's. */
function isSpring(text: string): boolean {
  const root = withoutXmlComments(text).match(/<[\w:]+/)?.[0];
  return /[<:]beans$/.test(root ?? '') && /springframework|<(\w{1,50}:)?bean\s/.test(text);
}

const withoutXmlComments = (text: string): string =>
  text
    .split('<!--')
    .map((part, index) => (index ? part.slice(part.indexOf('-->') + 1) : part))
    .join('');

export function loadContexts(site: Site, webXml: WebXml | undefined, registry: Registry): void {
  const loader = new Loader(site, registry);
  if (webXml) loader.followWebXml(webXml);
  loader.finish();
  const isComplete = (): boolean =>
    registry.instancesOf(FLEX_CLASSES.broker).length > 0 ||
    (registry.files.size > 0 && (webXml?.servlets.some(({ servlet }) => servlet.role === 'broker') ?? false));
  if (!isComplete()) loader.followJava();
  if (!isComplete()) loader.readWhatIsThere();
  for (const file of site.xmlMentioning(FLEX_XML)) {
    if ([...registry.files].some((read) => nameOf(read) === nameOf(file)) || !isSpring(site.text(file))) continue;
    site.findings.add(
      { file, line: 1 },
      'unread',
      'This file configures Spring Flex, but neither web.xml nor an import loads it.',
    );
  }
}

class Loader {
  /** The elements, beans and classes that have been followed. */
  readonly #done = new Set<Tag | Definition | ClassDeclaration>();
  #depth = 0;

  constructor(
    private readonly site: Site,
    private readonly registry: Registry,
  ) {
    const boot = site.paths.find((path) => nameOf(path) === 'application.properties');
    if (boot) this.#readProperties(boot);
  }

  followWebXml(webXml: WebXml): void {
    for (const [name, { value }] of webXml.parameters) this.registry.properties.set(name, value);
    const load = (given: Parameter | undefined, fallback: string, at: Place): void => {
      for (const location of listed(given?.value ?? fallback)) this.#loadLocation(location, given ?? at);
    };
    const given = webXml.parameters.get('contextConfigLocation');
    if (webXml.loadsSpring || given) load(given, '/WEB-INF/applicationContext.xml', webXml);
    for (const { servlet, parameters } of webXml.servlets) {
      if (servlet.role !== 'dispatcher') continue;
      const namespace = parameters.get('namespace')?.value ?? `${servlet.name}-servlet`;
      load(parameters.get('contextConfigLocation'), `/WEB-INF/${namespace}.xml`, servlet);
    }
  }

  /** Spring Boot, or an initializer in place of web.xml. */
  followJava(): void {
    const roots = ['Configuration', 'SpringBootApplication', 'EnableAutoConfiguration'];
    for (const declared of this.registry.types.classPath.mentioning(
      /[@/](Configuration|SpringBootApplication|EnableAutoConfiguration)\b/,
    )) {
      if (annotationOf(declared, ...roots)) defineComponent(declared, this.registry);
    }
    this.finish();
  }

  /** The last resort, for a project that does not say which of its files Spring loaded. */
  readWhatIsThere(): void {
    const files = this.site.xmlMentioning(BEANS).filter((file) => isSpring(this.site.text(file)));
    // The nearest comes last, so that its beans win.
    for (const file of files.reverse()) {
      if (this.registry.files.has(file)) continue;
      this.registry.isWhole = false;
      this.site.findings.add(
        { file, line: 1 },
        'missing',
        'Nothing that was found loads this file of Spring. It was read all the same.',
      );
      this.#loadFile(file);
    }
    this.finish();
  }

  /** Scans and configuration classes can bring more of each other. */
  finish(): void {
    const { registry } = this;
    for (let count = -1; count !== this.#done.size;) {
      count = this.#done.size;
      const tags = this.#takeNew(registry.otherTags);
      const definitions = this.#takeNew(registry.definitions);
      for (const tag of tags.filter(({ name }) => name === 'property-placeholder')) {
        this.#loadProperties(listed(tag.attributes.get('location')));
      }
      for (const definition of definitions.filter((it) => registry.isA(it, /PlaceholderConfigurer$/))) {
        const inPlace = registry.value(definition, 'properties')?.filter((item) => typeof item === 'string') ?? [];
        for (let at = 0; at + 1 < inPlace.length; at += 2) registry.properties.set(inPlace[at], inPlace[at + 1]);
        const written = ['location', 'locations'].flatMap((name) => registry.value(definition, name) ?? []);
        this.#loadProperties(written.flatMap((item) => (typeof item === 'string' ? listed(item) : [])));
      }
      for (const tag of tags.filter(({ name }) => name === 'component-scan')) this.#scan(this.#scanOf(tag));
      for (const { className } of definitions) {
        const declared = className && registry.types.classPath.get(className);
        if (declared) this.#followClass(declared);
      }
    }
  }

  #takeNew<T extends Tag | Definition | ClassDeclaration>(items: readonly T[]): T[] {
    return items.filter((item) => !this.#done.has(item) && this.#done.add(item));
  }

  #loadLocation(written: string, at: Place, from?: string): void {
    const { site, registry } = this;
    const location = registry.expand(written, at);
    // A context of annotations is given classes and packages where another has files.
    const declared = registry.types.classPath.get(location);
    if (declared) return defineComponent(declared, this.registry);
    if (/^\w+(\.\w+)+$/.test(location) && !/\.(xml|groovy)$/i.test(location)) {
      return this.#scan({ ...placeOf(at), packages: [location], useDefaultFilters: true, include: [], exclude: [] });
    }
    const files = findResources(site, location.replace(/\$\{[^{}]{0,200}\}/g, '*'), from);
    for (const file of files) this.#loadFile(file, /[*?]/.test(location));
    // CXF's and other libraries' own files are in jars that a source tree lacks, and say nothing of Flex.
    if (files.length || /META-INF\/(cxf|xfire)|org\/(codehaus|apache)\//.test(location)) return;
    registry.isWhole = false;
    site.findings.add(at, 'missing', `Spring loads ${location}, which is not in the project.`);
  }

  #loadFile(file: string, byWildcard = false): void {
    const { site, registry } = this;
    if (registry.files.has(file) || (byWildcard && !BEANS.test(site.text(file)))) return;
    registry.files.add(file);
    const root = site.xml(file);
    if (root?.name === 'beans' && this.#depth < MAX_IMPORT_DEPTH) {
      this.#depth++;
      readBeans(root, { registry, importFile: (location, at) => this.#loadLocation(location, at, file) });
      this.#depth--;
      return;
    }
    registry.isWhole = false;
    const problem =
      root?.name === 'beans' ? 'the imports are nested too deep' : `it holds <${root?.name}>, and not <beans>`;
    if (root) site.findings.add(root, 'unread', `This was skipped: ${problem}.`);
  }

  /** One that is missing shows where a placeholder that matters has no value. */
  #loadProperties(locations: readonly string[]): void {
    for (const location of locations) {
      for (const file of findResources(this.site, this.registry.expand(location, undefined)))
        this.#readProperties(file);
    }
  }

  #readProperties(file: string): void {
    const entries = /\.xml$/i.test(file)
      ? childrenOf(this.site.xml(file), 'entry').map((it) => [it.attributes.get('key') ?? '', it.text])
      : parseProperties(this.site.text(file));
    for (const [name, value] of entries) this.registry.properties.set(name, value.trim());
  }

  #scanOf(tag: Tag): Scan {
    const filters = (name: string): Scan['include'] =>
      childrenOf(tag, name).map(({ attributes }) => ({
        type: attributes.get('type') ?? '',
        expression: attributes.get('expression') ?? '',
      }));
    if (tag.attributes.has('name-generator')) {
      this.site.findings.add(
        tag,
        'unread',
        "The name-generator is Java, so the scanned beans have Spring's usual names here.",
      );
    }
    return {
      ...placeOf(tag),
      packages: listed(this.registry.expand(tag.attributes.get('base-package') ?? '', tag)),
      useDefaultFilters: tag.attributes.get('use-default-filters') !== 'false',
      include: filters('include-filter'),
      exclude: filters('exclude-filter'),
    };
  }

  #scan(scan: Scan): void {
    for (const declared of scanned(scan, this.registry)) defineComponent(declared, this.registry);
  }

  #followClass(declared: ClassDeclaration): void {
    if (!this.#takeNew([declared]).length) return;
    const { types } = this.registry;
    const texts = (name: string, ...keys: string[]): string[] => textsIn(annotationOf(declared, name), keys, types);
    this.#loadProperties(texts('PropertySource', 'value'));
    for (const name of classesIn(annotationOf(declared, 'Import'), 'value', types)) {
      const imported = types.classPath.get(name);
      if (imported) defineComponent(imported, this.registry);
    }
    for (const scan of scansOf(declared, types)) this.#scan(scan);
    defineBeanMethods(declared, this.registry);
    for (const location of texts('ImportResource', 'value', 'locations')) this.#loadLocation(location, declared);
  }
}
