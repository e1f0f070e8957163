// Who may call a method: by annotation, by pointcut, or by a list of names on its bean.
import { matchesWildcard } from '../files/patterns.js';
import { type Tag, childrenOf, descendantsOf } from '../files/xml.js';
import { type Annotation, type Declaration, annotationOf } from '../java/declarations.js';
import { type Method, typeNamed } from '../java/types.js';
import type { AccessRule } from '../model/access.js';
import type { Definition } from '../spring/definitions.js';
import { textsIn } from '../spring/java-beans.js';
import type { Registry } from '../spring/registry.js';
import { readAccess, rolesRule, ruleOf } from './expressions.js';
import { type JoinPoint, matchesPointcut } from './pointcuts.js';

/** The annotations of one family override each other. Each family has its own switch in XML and in Java. */
const FAMILIES = [
  { names: ['Secured'], xml: 'secured-annotations', java: 'securedEnabled' },
  { names: ['RolesAllowed', 'PermitAll', 'DenyAll'], xml: 'jsr250-annotations', java: 'jsr250Enabled' },
  ...['PreAuthorize', 'PostAuthorize', 'PreFilter', 'PostFilter'].map((name) => ({
    names: [name],
    xml: 'pre-post-annotations',
    java: 'prePostEnabled',
  })),
];
const SHIRO = ['RequiresAuthentication', 'RequiresUser', 'RequiresRoles', 'RequiresPermissions'];

interface NamedRule {
  /** `find*`, or `com.acme.Shop.find*`. */
  readonly pattern: string;
  readonly rule: AccessRule;
}

export class MethodRules {
  readonly #global: Tag[];
  readonly #switches: Annotation[];
  readonly #interceptors: Definition[];
  readonly #byName: NamedRule[];

  /** @param unanimous See `readAccess`. */
  constructor(
    private readonly registry: Registry,
    private readonly unanimous: boolean,
  ) {
    const { types } = registry;
    this.#global = registry.otherTags.filter(({ name }) => /^(global-)?method-security$/.test(name));
    this.#switches = types.classPath
      .mentioning(/Enable(Global)?MethodSecurity/)
      .flatMap((it) => annotationOf(it, 'EnableGlobalMethodSecurity', 'EnableMethodSecurity') ?? []);
    this.#interceptors = registry.instancesOf(/\.(AspectJ)?(Method)?SecurityInterceptor$/);
    const sources = registry.otherTags.filter(({ name }) => name === 'method-security-metadata-source');
    this.#byName = [
      ...sources.flatMap((tag) => this.#protections(tag)),
      ...this.#interceptors.flatMap((it) => this.#linesOf(it)),
    ];
  }

  /** @param layers The bean, and those that it is a proxy for. */
  of(method: Method, className: string, layers: readonly Definition[]): AccessRule[] {
    const classes = this.registry.types.ancestors(typeNamed(className)).map(({ type }) => type.name);
    const point = { method, classes, beanNames: layers.flatMap(({ names }) => names) };
    const own = layers
      .flatMap(({ tag }) => childrenOf(tag, 'intercept-methods'))
      .flatMap((tag) => this.#protections(tag));
    // Spring advises only the objects that it makes.
    const advised = layers.length
      ? [...this.#annotated(method, className), ...this.#pointcut(point), ...bestMatch(this.#byName, point)]
      : [];
    return [...advised, ...bestMatch(own, point)];
  }

  #annotated(method: Method, className: string): AccessRule[] {
    const { types, findings } = this.registry;
    const holders: Declaration[] = [method, ...method.overrides].flatMap(({ declared, owner }) => [declared, owner]);
    holders.push(...types.ancestors(typeNamed(className)).flatMap(({ declared }) => declared ?? []));
    const methods = [method, ...method.overrides].map(({ declared }) => declared);
    const first = (among: Declaration[], names: string[]): Annotation | undefined =>
      among.map((holder) => annotationOf(holder, ...names) ?? types.metaAnnotation(holder, ...names)).find(Boolean);
    // Whether a class's annotation or an overridden method's comes first differs by version and family, so both count.
    const find = (names: string[]): Annotation[] => [
      ...new Set([holders, methods].flatMap((among) => first(among, names) ?? [])),
    ];
    const inForce = FAMILIES.flatMap((family) => {
      const annotations = find(family.names);
      if (!annotations.length || this.#mayBeOn(family)) return annotations;
      const [annotation] = annotations;
      findings.add(
        annotation,
        'unsupported',
        `@${annotation.simpleName} had no effect, since nothing enables ${family.xml}. It is left out.`,
      );
      return [];
    });
    return [...inForce, ...SHIRO.flatMap((name) => find([name]))].map((it) => this.#ruleOf(it));
  }

  #mayBeOn({ xml, java }: (typeof FAMILIES)[number]): boolean {
    const { types, isWhole } = this.registry;
    // The switches of Spring Security 5.6 have other defaults, and are taken to enable everything.
    const inXml = this.#global.some(
      ({ name, attributes }) => name === 'method-security' || (attributes.get(xml) ?? 'disabled') !== 'disabled',
    );
    const inJava = this.#switches.some(
      (it) =>
        it.simpleName === 'EnableMethodSecurity' || (it.values.has(java) && textsIn(it, [java], types)[0] !== 'false'),
    );
    return inXml || inJava || this.#interceptors.length > 0 || !isWhole;
  }

  #ruleOf(annotation: Annotation): AccessRule {
    const { simpleName } = annotation;
    const values = this.registry.types.strings(annotation.values.get('value'));
    const texts = values.flatMap((value) => value ?? []);
    const written = `@${simpleName}${values.length ? `(${values.map((it) => it ?? '…').join(', ')})` : ''}`;
    if (texts.length < values.length) return ruleOf('untranslated', written, annotation);
    if (simpleName === 'Secured' || simpleName === 'PreAuthorize')
      return readAccess(texts.join(), annotation, this.unanimous);
    if (simpleName === 'RolesAllowed' || (simpleName === 'RequiresRoles' && texts.length === 1))
      return rolesRule(texts, written, annotation);
    if (simpleName === 'PermitAll' || simpleName === 'DenyAll')
      return ruleOf(simpleName === 'DenyAll' ? 'nobody' : 'anyone', written, annotation);
    return ruleOf(
      /^Requires(Authentication|User)$/.test(simpleName) ? 'authenticated' : 'untranslated',
      written,
      annotation,
    );
  }

  /** The first that matches decides. */
  #pointcut(point: JoinPoint): AccessRule[] {
    for (const tag of this.#global.flatMap((it) => childrenOf(it, 'protect-pointcut'))) {
      const expression = tag.attributes.get('expression') ?? '';
      const matches = matchesPointcut(expression, point);
      if (matches !== false) return [matches ? this.#access(tag) : ruleOf('untranslated', expression, tag)];
    }
    const custom = this.#global.find(({ attributes }) => attributes.has('metadata-source-ref'));
    return custom && !this.#byName.length ? [ruleOf('untranslated', 'metadata-source-ref', custom)] : [];
  }

  #access(tag: Tag): AccessRule {
    return readAccess(this.registry.expand(tag.attributes.get('access') ?? '', tag), tag, this.unanimous);
  }

  #protections(holder: Tag): NamedRule[] {
    return childrenOf(holder, 'protect').map((tag) => ({
      pattern: tag.attributes.get('method') ?? '*',
      rule: this.#access(tag),
    }));
  }

  /** `com.acme.Shop.delete*=ROLE_ADMIN`, one on each line. */
  #linesOf(interceptor: Definition): NamedRule[] {
    const { registry } = this;
    const properties = ['objectDefinitionSource', 'securityMetadataSource'];
    const source = properties.map((name) => registry.bean(interceptor, name)).find(Boolean);
    const isDeclared = [interceptor, source].some(
      (it) => it?.tag && [it.tag, ...descendantsOf(it.tag)].some(({ name }) => name === 'protect'),
    );
    if (source && !isDeclared && !/Annotation|Jsr250|Attributes$/.test(source.className ?? '')) {
      return [{ pattern: '*', rule: ruleOf('untranslated', source.className ?? 'securityMetadataSource', source) }];
    }
    const lines = properties.flatMap((name) => registry.texts(interceptor, name)).flatMap((text) => text.split('\n'));
    return lines
      .filter((line) => line.includes('='))
      .map((line) => line.split('='))
      .map(([pattern, access]) => ({
        pattern: pattern.trim(),
        rule: readAccess(access.trim(), interceptor, this.unanimous),
      }));
  }
}

/** The longest pattern that matches decides. */
function bestMatch(rules: readonly NamedRule[], { method, classes }: JoinPoint): AccessRule[] {
  const nameIn = (pattern: string): string => pattern.slice(pattern.lastIndexOf('.') + 1);
  return rules
    .filter(({ pattern }) => !pattern.includes('.') || classes.includes(pattern.slice(0, pattern.lastIndexOf('.'))))
    .filter(({ pattern }) => matchesWildcard(nameIn(pattern), method.declared.name))
    .sort((a, b) => nameIn(b.pattern).length - nameIn(a.pattern).length)
    .slice(0, 1)
    .map(({ rule }) => rule);
}
