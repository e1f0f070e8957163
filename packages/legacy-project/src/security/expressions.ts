// What an `access` attribute or an expression of Spring Security lets in.
import { listed } from '../files/text.js';
import type { AccessRule } from '../model/access.js';
import { type Place, placeOf } from '../model/findings.js';

type Meaning = Pick<AccessRule, 'allows' | 'roles'>;

const just = (allows: AccessRule['allows']): Meaning => ({ allows, roles: [] });
const UNTRANSLATED = just('untranslated');
const MAX_LENGTH = 2000;

/** A rule for the anonymous alone keeps nobody out, since anybody can log out. */
const WORDS = new Map<string, Meaning>([
  ...['permitAll', 'true', 'isAnonymous', 'anonymous', 'IS_AUTHENTICATED_ANONYMOUSLY', 'ROLE_ANONYMOUS'].map(
    (it) => [it, just('anyone')] as const,
  ),
  ...[
    'isAuthenticated',
    'authenticated',
    'isFullyAuthenticated',
    'fullyAuthenticated',
    'IS_AUTHENTICATED_FULLY',
    'IS_AUTHENTICATED_REMEMBERED',
  ].map((it) => [it, just('authenticated')] as const),
  ...['denyAll', 'false'].map((it) => [it, just('nobody')] as const),
]);

export const ruleOf = (meaning: AccessRule['allows'] | Meaning, written: string, at: Place): AccessRule => ({
  ...(typeof meaning === 'string' ? just(meaning) : meaning),
  written,
  ...placeOf(at),
});

export const rolesRule = (roles: readonly string[], written: string, at: Place): AccessRule =>
  ruleOf(roles.length ? { allows: 'roles', roles } : 'nobody', written, at);

/**
 * Either `ROLE_USER,ROLE_ADMIN` or `hasRole('ROLE_USER') or …`. No text is valid as both, so `use-expressions` need not be known.
 *
 * @param unanimous Every voter must agree, so that a list may mean all of its items.
 */
export function readAccess(written: string, at: Place, unanimous = false): AccessRule {
  if (written.length > MAX_LENGTH) return ruleOf('untranslated', `${written.slice(0, 100)}…`, at);
  if (/[()]/.test(written)) return ruleOf(expression(written), written, at);
  // An attribute without the prefix is one for a voter of the application's own.
  const items = listed(written).map(
    (item) =>
      WORDS.get(item) ?? (/^ROLE_[^${}]+$/.test(item) ? { allows: 'roles' as const, roles: [item] } : UNTRANSLATED),
  );
  return ruleOf(!items.length || (unanimous && items.length > 1) ? UNTRANSLATED : anyOf(items), written, at);
}

function expression(text: string): Meaning {
  const alternatives = splitOutsideBrackets(text, /\bor\b|\|\|/iy);
  if (alternatives.length > 1) return anyOf(alternatives.map(expression));
  const conditions = splitOutsideBrackets(text, /\band\b|&&/iy);
  if (conditions.length > 1) return allOf(conditions.map(expression));
  const [term] = conditions;
  if (term.startsWith('(') && term.endsWith(')')) return expression(term.slice(1, -1));
  if (/^(!|not\s)\s*isAnonymous\(\)$/.test(term)) return just('authenticated');
  const list = /^has(?:Any)?(?:Role|Authority)\s*\(([^()]*)\)$/.exec(term)?.[1];
  if (list === undefined) return WORDS.get(term.replace(/\(\)$/, '')) ?? UNTRANSLATED;
  const roles = list.split(',').map((item) => /^(['"])([^'"${}]+)\1$/.exec(item.trim())?.[2]);
  return anyOf(
    roles.map((role) =>
      !role ? UNTRANSLATED : role === 'ROLE_ANONYMOUS' ? just('anyone') : { allows: 'roles', roles: [role] },
    ),
  );
}

function anyOf(meanings: readonly Meaning[]): Meaning {
  const widest = (['anyone', 'untranslated', 'authenticated', 'roles'] as const).find((it) =>
    meanings.some(({ allows }) => allows === it),
  );
  return widest === 'roles'
    ? { allows: widest, roles: [...new Set(meanings.flatMap(({ roles }) => roles))] }
    : just(widest ?? 'nobody');
}

function allOf(meanings: readonly Meaning[]): Meaning {
  const of = (kind: Meaning['allows']): Meaning[] => meanings.filter(({ allows }) => allows === kind);
  if (of('nobody').length) return just('nobody');
  if (of('untranslated').length || of('roles').length > 1) return UNTRANSLATED;
  return of('roles').at(0) ?? of('authenticated').at(0) ?? just('anyone');
}

/** @param operator A sticky expression. */
export function splitOutsideBrackets(text: string, operator: RegExp): string[] {
  const parts: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    depth += Number(text[at] === '(') - Number(text[at] === ')');
    operator.lastIndex = at;
    if (depth !== 0 || !operator.test(text)) continue;
    parts.push(text.slice(start, at).trim());
    start = operator.lastIndex;
    at = start - 1;
  }
  return [...parts, text.slice(start).trim()];
}
