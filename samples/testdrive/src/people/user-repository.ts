import { Repository, type UserDetails, UserDetailsService } from 'flexwire';
import { Database } from '../database/database.js';

interface UserRow {
  name: string;
  passwordHash: string;
  roles: string;
}

/** Finds the user for `ChannelSet.login`. The broker checks the password against the scrypt hash. */
@Repository()
@UserDetailsService()
export class UserRepository implements UserDetailsService {
  constructor(private readonly database: Database) {}

  async loadUserByUsername(username: string): Promise<UserDetails | undefined> {
    const [row] = await this.database.query<UserRow>('SELECT * FROM user WHERE name = ?', [username]);
    // The driver ends a parameter at its first NUL, so the row may be that of a shorter name.
    if (row?.name !== username) return undefined;
    return { name: row.name, passwordHash: row.passwordHash, authorities: row.roles.split(' ') };
  }
}
