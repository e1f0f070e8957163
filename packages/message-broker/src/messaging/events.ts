// Published in the broker's context, for @EventListener methods.
import type { Subscription, UnsubscribeReason } from '../model/subscription.js';

/** A Consumer has subscribed. A change to its topics raises no further event. */
export class SubscribeEvent {
  constructor(readonly subscription: Subscription) {}
}

export class UnsubscribeEvent {
  constructor(
    readonly subscription: Subscription,
    readonly reason: UnsubscribeReason,
  ) {}
}
