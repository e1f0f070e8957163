import { MINUTE } from '#services-config';
import { type Tag, childrenOf, descendantsOf, textOf } from '../files/xml.js';
import type { UrlRule } from '../model/access.js';
import { type Place, placeOf } from '../model/findings.js';
import type { Filter, Servlet } from '../model/project.js';
import type { Site } from './site.js';

export const NEEDED_TLS = 'This required HTTPS, which is not carried over. Give the channels under it "secure: true".';

export interface Parameter extends Place {
  readonly value: string;
}

export type Parameters = ReadonlyMap<string, Parameter>;

export interface WebXml extends Place {
  readonly parameters: Parameters;
  /** Spring's listener, or its old servlet, starts the root context. */
  readonly loadsSpring: boolean;
  readonly servlets: readonly { readonly servlet: Servlet; readonly parameters: Parameters }[];
  readonly filters: readonly Filter[];
  /** The container's own, with the most specific pattern first. */
  readonly constraints: readonly UrlRule[];
  readonly sessionTimeoutMillis?: number;
}

/** @param isA Whether a class or one of its ancestors has a name that matches. */
export function readWebXml(site: Site, isA: (className: string, pattern: RegExp) => boolean): WebXml | undefined {
  const file = site.inWebRoot('WEB-INF/web.xml');
  const root = file && site.xml(file);
  if (!root) return undefined;
  const mapped = (kind: string, name: string, key: string): string[] =>
    childrenOf(root, `${kind}-mapping`)
      .filter((mapping) => textOf(mapping, `${kind}-name`) === name)
      .flatMap((mapping) => childrenOf(mapping, key).map(({ text }) => text));
  const roleOf = (className: string): Servlet['role'] =>
    isA(className, /\.MessageBrokerServlet$/)
      ? 'broker'
      : isA(className, /\.DispatcherServlet$/)
        ? 'dispatcher'
        : 'other';

  const servlets = childrenOf(root, 'servlet').map((tag) => {
    const name = textOf(tag, 'servlet-name') ?? '';
    const className = textOf(tag, 'servlet-class') ?? textOf(tag, 'jsp-file') ?? '';
    const patterns = mapped('servlet', name, 'url-pattern');
    const servlet = { name, class: className, patterns, role: roleOf(className), ...placeOf(tag) };
    return { servlet, parameters: parametersOf(tag, 'init-param') };
  });
  const filters = childrenOf(root, 'filter').map((tag) => {
    const name = textOf(tag, 'filter-name') ?? '';
    const ofServlets = mapped('filter', name, 'servlet-name').flatMap((it) =>
      it === '*' ? ['/*'] : mapped('servlet', it, 'url-pattern'),
    );
    const patterns = [...mapped('filter', name, 'url-pattern'), ...ofServlets];
    return { name, class: textOf(tag, 'filter-class') ?? '', patterns, ...placeOf(tag) };
  });
  const started = [
    ...childrenOf(root, 'listener').map((tag) => textOf(tag, 'listener-class') ?? ''),
    ...servlets.map(({ servlet }) => servlet.class),
  ];
  for (const tag of descendantsOf(root)) {
    if (tag.name === 'transport-guarantee' && tag.text !== 'NONE') site.findings.add(tag, 'unsupported', NEEDED_TLS);
  }
  const declaredRoles = childrenOf(root, 'security-role').flatMap((tag) => textOf(tag, 'role-name') ?? []);
  const minutes = Number(textOf(childrenOf(root, 'session-config').at(0), 'session-timeout'));
  return {
    ...placeOf(root),
    parameters: parametersOf(root, 'context-param'),
    loadsSpring: started.some((name) => isA(name, /ContextLoader(Listener|Servlet)$/)),
    servlets,
    filters,
    constraints: childrenOf(root, 'security-constraint')
      .flatMap((tag) => readConstraint(tag, declaredRoles))
      .sort(bySpecificity),
    sessionTimeoutMillis: minutes > 0 ? minutes * MINUTE : undefined,
  };
}

const parametersOf = (owner: Tag, name: string): Parameters =>
  new Map(
    childrenOf(owner, name).map((tag) => [
      textOf(tag, 'param-name') ?? '',
      { value: textOf(tag, 'param-value') ?? '', ...placeOf(tag) },
    ]),
  );

function readConstraint(constraint: Tag, declaredRoles: readonly string[]): UrlRule[] {
  const authorization = childrenOf(constraint, 'auth-constraint').at(0);
  const names = childrenOf(authorization, 'role-name').flatMap(({ text }) =>
    text === '*' && declaredRoles.length ? declaredRoles : text,
  );
  const anyUser = names.some((name) => name === '*' || name === '**');
  const allows = !authorization ? 'anyone' : anyUser ? 'authenticated' : names.length ? 'roles' : 'nobody';
  const rule = { allows, roles: allows === 'roles' ? names : [], written: names.join(), syntax: 'ant' } as const;
  return childrenOf(constraint, 'web-resource-collection').flatMap((collection) => {
    const methods = childrenOf(collection, 'http-method').map(({ text }) => text);
    // Only a GET and a POST matter here.
    const omitted = childrenOf(collection, 'http-method-omission').map(({ text }) => text);
    if (omitted.includes('POST')) methods.push('GET');
    return childrenOf(collection, 'url-pattern').flatMap((tag) => {
      const pattern = tag.text.replace(/^\/$|\/\*$/, '/**').replace(/^\*\./, '/**/*.');
      return (methods.length ? methods : [undefined]).map((httpMethod) => ({
        ...rule,
        pattern,
        httpMethod,
        ...placeOf(tag),
      }));
    });
  });
}

/** As a container chooses: an exact path, the longest prefix, an extension. For one pattern, a ban comes first. */
function bySpecificity(a: UrlRule, b: UrlRule): number {
  const rank = ({ pattern }: UrlRule): number =>
    !pattern.includes('*') ? 1e9 : pattern.startsWith('/**/') ? 0 : pattern.length;
  return rank(b) - rank(a) || Number(b.allows === 'nobody') - Number(a.allows === 'nobody');
}
