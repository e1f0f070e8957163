import type { Awaitable } from '#context';
import type { Principal } from '../model/access.js';
import type { Runtime } from '../runtime.js';
import { Role } from '../support/roles.js';
import { type PasswordEncoder, hashPassword, isScryptHash, verifyPassword } from './passwords.js';

/** Checks a password itself, for instance against a directory. */
export interface AuthenticationProvider {
  /** Returns nothing to leave the login to the next provider. A thrown `MessageException` ends it with that fault. */
  authenticate(username: string, password: string): Awaitable<Principal | null | undefined>;
}

export interface UserDetails extends Principal {
  /** From `hashPassword`, or in a form that `security.passwordEncoder` knows. */
  readonly passwordHash: string;
  readonly disabled?: boolean;
}

/** Looks users up, and leaves the password to the broker. */
export interface UserDetailsService {
  loadUserByUsername(username: string): Awaitable<UserDetails | null | undefined>;
  /** Called after a login against a legacy hash, with an scrypt hash to store in its place. */
  updatePassword?(user: UserDetails, passwordHash: string): Awaitable<void>;
}

export const providerAnnotation = new Role<{ order?: number }>('AuthenticationProvider', ['authenticate']);
export const userServiceAnnotation = new Role<{ order?: number }>('UserDetailsService', [
  'loadUserByUsername',
  'updatePassword',
]);

/** Marks a provider bean. Providers and user services are asked by `order` (0 by default), then as declared. */
export function AuthenticationProvider(options: { order?: number } = {}): ClassDecorator {
  return providerAnnotation.decorator(options);
}

/** Marks a user service bean. Providers and user services are asked by `order` (0 by default), then as declared. */
export function UserDetailsService(options: { order?: number } = {}): ClassDecorator {
  return userServiceAnnotation.decorator(options);
}

export function userServiceProvider(
  runtime: Runtime,
  supplier: () => Awaitable<UserDetailsService>,
  legacyEncoder: PasswordEncoder | undefined,
): AuthenticationProvider {
  return {
    async authenticate(username, password) {
      const service = await supplier();
      const user = await service.loadUserByUsername(username);
      if (user && isScryptHash(user.passwordHash)) {
        return (await verifyPassword(password, user.passwordHash)) && !user.disabled ? user : null;
      }
      // Hashed in any case, so that the time taken does not tell which names exist.
      const upgraded = await hashPassword(password);
      if (!user || user.disabled) return null;
      if (!legacyEncoder) {
        runtime.logger.error(
          { user: user.name },
          'This user cannot log in: passwordHash is not from hashPassword(), and security.passwordEncoder is not set',
        );
        return null;
      }
      if ((await legacyEncoder.matches(password, user.passwordHash)) !== true) return null;
      await runtime.logFailure('Could not upgrade a password hash', () => service.updatePassword?.(user, upgraded));
      return user;
    },
  };
}
