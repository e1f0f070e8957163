import type { Logger } from 'flexwire';
import type { Driver } from '../driver.js';
import type { Settings } from '../options.js';
import type { Patience } from '../patience.js';
import { keyOf } from '../script.js';
import { ClusterSlot } from './cluster-slot.js';
import { type Locator, fixedAddress } from './locator.js';
import { Sentinels } from './sentinels.js';

/** @param changed Called when `isSwitching` or `trusts` may have another answer. */
export function createLocator(
  driver: Driver,
  settings: Settings,
  patience: Patience,
  logger: Logger,
  changed: () => void,
): Locator {
  const { url, connection, cluster, prefix } = settings;
  if (cluster) return new ClusterSlot(driver, cluster, keyOf(prefix, 'meta'), patience);
  // A client that never connects, so that the driver reads the URL and fills in its defaults.
  const given = { ...connection, lazyConnect: true, replyMapping: 'legacy' } as const;
  const { options } = url === undefined ? new driver.Redis(given) : new driver.Redis(url, given);
  return options.sentinels ? new Sentinels(driver, options, patience, logger, changed) : fixedAddress(options);
}
