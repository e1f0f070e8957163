// What `flexwire serve` shares with this package. It is `#forward`, which no user can import.
export { type Front, forwardBehind } from './forward-to.js';
export { type LentSession, handOverSession, lendSession } from './lent-session.js';
export type { StateHolder } from './session-state.js';
