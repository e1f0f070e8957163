import { EventListener, FlexContext, type FlexSession, LoginEvent, Service, SessionDestroyedEvent } from 'flexwire';

// #region one-login
@Service()
export class OneLoginEach {
  private readonly sessions = new Map<string, FlexSession>();

  @EventListener(LoginEvent)
  loggedIn({ user }: LoginEvent): void {
    const [earlier, session] = [this.sessions.get(user.name), FlexContext.session!];
    if (earlier && earlier.id !== session.id) earlier.invalidate();
    this.sessions.set(user.name, session);
  }

  @EventListener(SessionDestroyedEvent)
  ended({ user, sessionId }: SessionDestroyedEvent): void {
    if (user && this.sessions.get(user.name)?.id === sessionId) this.sessions.delete(user.name);
  }
}
// #endregion one-login
