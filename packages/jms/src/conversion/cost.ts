import { FlexContext } from 'flexwire';

/** Charges the request that publishes, if there is one, before that much is made or read. */
export function charge(cost: number): void {
  FlexContext.allowance?.spend(cost);
}
