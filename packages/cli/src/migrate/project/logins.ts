// How users log in: the broker's options for that, and src/users.ts.
import type { ProjectModel } from '#legacy-project';
import type { SecurityOptions } from 'flexwire';
import type { Constraint } from './access.js';
import type { Notes } from './notes.js';

export const USERS = `import { type UserDetails, UserDetailsService } from 'flexwire';

/** It knows nobody yet. The old server decides on the logins of users who are not found here. */
@UserDetailsService()
export class Users implements UserDetailsService {
  async loadUserByUsername(username: string): Promise<UserDetails | undefined> {
    // Look the user up, and return { name, authorities, passwordHash }.
    return undefined;
  }
}
`;

function constraintsOf({ channels, destinations }: ProjectModel): Constraint[] {
  const ofDestinations = destinations.flatMap(({ security, remoting, messaging }) => [
    security,
    messaging?.sendSecurity,
    messaging?.subscribeSecurity,
    ...(remoting?.includeMethods?.map((method) => method.security) ?? []),
  ]);
  return [...channels.map(({ security }) => security), ...ofDestinations].filter((it) => !!it);
}

export function needsUsers(project: ProjectModel): boolean {
  const { login, channels, destinations, urlRules } = project;
  return (
    login === 'spring-security' ||
    constraintsOf(project).length > 0 ||
    [...urlRules, ...channels.flatMap(({ access }) => access)].some(({ allows }) => allows !== 'anyone') ||
    destinations.some(
      ({ closed, methods }) => closed || methods.some(({ overloads }) => overloads.some(({ access }) => access.length)),
    )
  );
}

export function securityOptions(project: ProjectModel, notes: Notes): SecurityOptions {
  const constraints = constraintsOf(project).filter(({ closed }) => !closed);
  const methods = new Set(constraints.map(({ authMethod }) => authMethod));
  const isSpring = project.login === 'spring-security';
  if (methods.size > 1)
    notes.add('login', 'Basic and Custom constraints were both in use. Both now need ChannelSet.login.');
  if (needsUsers(project)) {
    notes.add(
      'login',
      isSpring
        ? 'The old server checks logins and tells their roles. Write src/users.ts before you switch it off.'
        : "The old server does not tell a user's roles. What needs one refuses everybody, ported or not, until you write src/users.ts.",
    );
  }
  if (project.urlRules.some(({ allows }) => allows !== 'anyone')) {
    notes.add('login', 'Of the rules by URL, only those for channels are carried over. A login on a web page is not.');
  }
  return {
    perClient: project.perClientAuthentication || undefined,
    loginResult: project.hasLoginCommand && !isSpring && needsUsers(project) ? 'success' : undefined,
    basic: (methods.size === 1 && methods.has('Basic')) || undefined,
  };
}
