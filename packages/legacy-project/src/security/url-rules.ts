// Who may reach a URL, and so a channel: by Spring Security, Acegi, Shiro, the container, and `<flex:secured>`.
import { matchesPath, matchesServletPattern, matchesWildcard } from '../files/patterns.js';
import { listed } from '../files/text.js';
import { type Tag, childrenOf } from '../files/xml.js';
import type { Call } from '../java/declarations.js';
import type { AccessRule, UrlRule } from '../model/access.js';
import type { Definition } from '../spring/definitions.js';
import { regexAsWildcards } from '../spring/regex.js';
import type { Registry } from '../spring/registry.js';
import { NEEDED_TLS, type WebXml } from '../web/web-xml.js';
import { readAccess, rolesRule, ruleOf } from './expressions.js';

export const SECURITY_FILTER = /DelegatingFilterProxy|FilterToBeanProxy|ShiroFilter/;

const NO_FILTERS = 'filters="none"';

type Pattern = Pick<UrlRule, 'pattern' | 'syntax'>;

/** An `<http>` element. */
interface Chain {
  readonly tag: Tag;
  readonly covers: Pattern;
  readonly rules: readonly UrlRule[];
}

const onUrl = (rule: AccessRule, pattern: string, more: Partial<UrlRule> = {}): UrlRule => ({
  ...rule,
  pattern,
  syntax: 'ant',
  ...more,
});

export class UrlRules {
  readonly #http: Chain[];
  /** Each is asked, whatever the others say. */
  readonly #filters: UrlRule[][];

  constructor(
    private readonly registry: Registry,
    private readonly webXml: WebXml | undefined,
    private readonly unanimous: boolean,
  ) {
    const tags = (pattern: RegExp): Tag[] => registry.otherTags.filter(({ name }) => pattern.test(name));
    this.#http = tags(/^http$/).map((tag) => ({
      tag,
      covers: this.#patternOf(tag),
      rules: this.#intercepted(tag),
    }));
    this.#filters = [
      ...tags(/^filter-(security-metadata|invocation-definition)-source$/).map((tag) => this.#intercepted(tag)),
      ...registry.instancesOf(/\.(Filter|Abstract)SecurityInterceptor$/).map((it) => this.#ofInterceptor(it)),
      ...registry.instancesOf(/\.ShiroFilterFactoryBean$/).map((it) => this.#ofShiro(it)),
      ...registry.types.classPath
        .mentioning(/authorize(Http)?Requests|authorizeUrls/)
        .flatMap(({ methods }) => methods.map((method) => this.#ofCalls(method.body?.().calls ?? []))),
    ];
  }

  get all(): UrlRule[] {
    return [...(this.webXml?.constraints ?? []), ...this.#http.flatMap(({ rules }) => rules), ...this.#filters.flat()];
  }

  /** Those that a client's POST to the path must pass. */
  of(path: string): AccessRule[] {
    const filters = this.webXml?.filters.filter((filter) => SECURITY_FILTER.test(filter.class)) ?? [];
    const onPath = filters.filter(({ patterns }) => patterns.some((it) => matchesServletPattern(it, path)));
    const [constraint] = candidates(this.webXml?.constraints ?? [], path);
    const ofContainer = constraint ? demandOf(constraint, path) : [];
    if (filters.length && !onPath.length) return ofContainer;
    // The filter cannot have run without rules, so they are in a file or a form that was not read.
    const unread = this.#http.length || this.#filters.flat().length ? [] : onPath;
    return [
      ...ofContainer,
      ...this.#ofHttp(path),
      ...this.#filters.flatMap((rules) => decisive(rules, path)),
      ...unread
        .filter((it) => /springSecurityFilterChain|shiro/i.test(it.name + it.class))
        .map((it) => ruleOf('untranslated', `what the filter ${it.name} checks`, it)),
    ];
  }

  /** Only the first chain that covers a request is asked. Where that may have been another, its rules count too. */
  #ofHttp(path: string): AccessRule[] {
    const found: AccessRule[] = [];
    for (const { tag, covers, rules } of this.#http) {
      const matcher = tag.attributes.get('request-matcher-ref');
      const isCovered = matcher ? undefined : matches(covers, path);
      if (isCovered === false) continue;
      const own = tag.attributes.get('security') === 'none' ? [] : decisive(rules, path);
      found.push(...(isCovered || !own.length ? own : [ruleOf('untranslated', matcher ?? covers.pattern, tag)]));
      // Spring refuses a chain behind one for every path, so the two were never loaded together.
      if (isCovered && covers.pattern !== '/**' && !this.registry.tagsInProfiles.has(tag)) break;
    }
    return found;
  }

  /** Inside the broker, a rule for the channel's id comes before those for its path. */
  ofSecured(secured: Tag, channel: string, path: string): AccessRule[] {
    const named = childrenOf(secured, 'secured-channel').findLast((tag) => this.#attribute(tag, 'channel') === channel);
    const byPath = childrenOf(secured, 'secured-endpoint-path').map((tag) =>
      onUrl(this.#access(tag), this.#attribute(tag, 'pattern') || '**/messagebroker/*'),
    );
    return named ? [this.#access(named)] : decisive(byPath, path);
  }

  #attribute(tag: Tag, name: string): string {
    return this.registry.expand(tag.attributes.get(name) ?? '', tag);
  }

  #access(tag: Tag): AccessRule {
    return readAccess(this.#attribute(tag, 'access'), tag, this.unanimous);
  }

  #syntaxOf({ attributes }: Tag): UrlRule['syntax'] {
    return /regex/i.test(attributes.get('path-type') ?? attributes.get('request-matcher') ?? '') ? 'regex' : 'ant';
  }

  #patternOf(http: Tag): Pattern {
    const pattern = this.#attribute(http, 'pattern');
    return pattern ? { pattern, syntax: this.#syntaxOf(http) } : { pattern: '/**', syntax: 'ant' };
  }

  #intercepted(holder: Tag): UrlRule[] {
    if (holder.attributes.get('security') === 'none') {
      if (holder.attributes.has('request-matcher-ref')) return [];
      return [{ ...ruleOf('anyone', 'security="none"', holder), ...this.#patternOf(holder) }];
    }
    return childrenOf(holder, 'intercept-url').flatMap((tag) => {
      if (this.#attribute(tag, 'requires-channel') === 'https')
        this.registry.findings.add(tag, 'unsupported', NEEDED_TLS);
      const isOpen = tag.attributes.get('filters') === 'none';
      if (!isOpen && !tag.attributes.has('access')) return [];
      const rule = isOpen ? ruleOf('anyone', NO_FILTERS, tag) : this.#access(tag);
      return onUrl(rule, this.#attribute(tag, 'pattern'), {
        syntax: this.#syntaxOf(holder),
        httpMethod: tag.attributes.get('method'),
      });
    });
  }

  /** Its rules are lines such as `/admin/**=ROLE_ADMIN`, or come from a class, which usually asks a database. */
  #ofInterceptor(interceptor: Definition): UrlRule[] {
    const { registry } = this;
    const properties = ['objectDefinitionSource', 'securityMetadataSource'];
    const source = properties.map((name) => registry.bean(interceptor, name)).find(Boolean);
    if (source?.className) return [onUrl(ruleOf('untranslated', source.className, source), '/**')];
    const text = properties.flatMap((name) => registry.texts(interceptor, name)).join('\n');
    const syntax = text.includes('PATTERN_TYPE_APACHE_ANT') ? 'ant' : 'regex';
    return pairsIn(text).map(([pattern, access]) =>
      onUrl(readAccess(access, interceptor, this.unanimous), pattern, { syntax }),
    );
  }

  #ofShiro(filter: Definition): UrlRule[] {
    return pairsIn(this.registry.texts(filter, 'filterChainDefinitions').join('\n')).map(([pattern, written]) => {
      const rest = listed(written).filter((name) => !/^(anon|authc|authcBasic|user|ssl|noSessionCreation)$/.test(name));
      const role = rest.length === 1 ? /^roles\["?([\w.-]+)"?\]$/.exec(rest[0])?.[1] : undefined;
      const allows = rest.length ? 'untranslated' : /authc|user/.test(written) ? 'authenticated' : 'anyone';
      return onUrl(role ? rolesRule([role], written, filter) : ruleOf(allows, written, filter), pattern);
    });
  }

  /** `.antMatchers("/admin/**").hasRole("ADMIN")` */
  #ofCalls(calls: readonly Call[]): UrlRule[] {
    const strings = (call: Call): (string | undefined)[] =>
      call.arguments.flatMap((it) => this.registry.types.strings(it));
    return calls.flatMap((call, index) => {
      const next = calls.at(index + 1);
      if (!/^((ant|mvc|regex|request)Matchers|anyRequest)$/.test(call.name) || !next) return [];
      if (!/^(has[A-Z]\w+|access|permitAll|denyAll|anonymous|rememberMe|(fullyA|a)uthenticated|not)$/.test(next.name))
        return [];
      const quoted = strings(next).map((it) =>
        it === undefined ? '…' : `'${next.name.endsWith('Role') ? 'ROLE_' : ''}${it}'`,
      );
      const rule = readAccess(
        next.name === 'access' ? (strings(next)[0] ?? '…') : `${next.name}(${quoted.join(', ')})`,
        next,
      );
      const [first] = call.arguments;
      const httpMethod =
        first?.kind === 'name' ? /(?:^|\.)(GET|POST|PUT|DELETE|HEAD|OPTIONS|PATCH)$/.exec(first.name)?.[1] : undefined;
      const patterns = strings(call).slice(httpMethod ? 1 : 0);
      return (patterns.length ? patterns : ['/**']).map((pattern) =>
        pattern === undefined
          ? onUrl(ruleOf('untranslated', `${call.name}(…)`, call), '/**')
          : onUrl(rule, pattern, { syntax: call.name === 'regexMatchers' ? 'regex' : 'ant', httpMethod }),
      );
    });
  }
}

const pairsIn = (text: string): string[][] =>
  text
    .split('\n')
    .filter((line) => line.includes('=') && !/^\s*(#|\/\/)/.test(line))
    .map((line) => [line.slice(0, line.indexOf('=')).trim(), line.slice(line.indexOf('=') + 1).trim()]);

/** Undefined if the pattern cannot be worked out. */
function matches({ pattern, syntax }: Pattern, path: string): boolean | undefined {
  const lower = path.toLowerCase();
  if (/[$#]\{/.test(pattern)) return undefined;
  return syntax === 'ant'
    ? matchesPath(pattern.toLowerCase().replace(/\{[^{}]*\}/g, '*'), lower)
    : regexAsWildcards(pattern)?.some((it) => matchesWildcard(it.toLowerCase(), lower));
}

const candidates = (rules: readonly UrlRule[], path: string): UrlRule[] =>
  rules.filter((rule) => (rule.httpMethod ?? 'POST') === 'POST' && matches(rule, path) !== false);

/** A pattern that cannot be worked out may match, so it stands as a rule that cannot be translated. */
function demandOf(rule: UrlRule, path: string): AccessRule[] {
  if (!matches(rule, path)) return [ruleOf('untranslated', rule.pattern, rule)];
  return rule.allows === 'anyone' ? [] : [ruleOf({ allows: rule.allows, roles: rule.roles }, rule.written, rule)];
}

/**
 * The first that matches decides, but a later one for the same pattern may replace it. Up to Spring Security 3.0, which
 * had only XML, a later one for POST came first too. The version is not known, so a caller must pass them all.
 */
function decisive(rules: readonly UrlRule[], path: string): AccessRule[] {
  const [first, ...later] = candidates(rules, path);
  if (!first) return [];
  const yieldsToPost = !first.httpMethod && first.file.endsWith('.xml') && first.written !== NO_FILTERS;
  const rivals = later.filter(({ pattern, httpMethod }) => pattern === first.pattern || (yieldsToPost && httpMethod));
  return [first, ...rivals].flatMap((rule) => demandOf(rule, path));
}
