import { AuthenticationProvider, FlexContext, RemotingDestination } from 'flexwire';

const ROLES: Record<string, string[]> = { alice: ['ROLE_USER'], bob: ['ROLE_USER'], boss: ['ROLE_USER', 'ROLE_ADMIN'] };

/** Everybody's password is "secret". */
@AuthenticationProvider()
export class Users {
  authenticate(name: string, password: string) {
    return Object.hasOwn(ROLES, name) && password === 'secret' ? { name, authorities: ROLES[name] } : null;
  }
}

@RemotingDestination('me')
export class Me {
  name() {
    return FlexContext.user?.name ?? null;
  }
  session() {
    return FlexContext.session!.id;
  }
  remember(value: unknown) {
    FlexContext.session!.setAttribute('note', value);
  }
  recall() {
    return FlexContext.session!.getAttribute('note');
  }
  echo(value: unknown) {
    return value;
  }
}
