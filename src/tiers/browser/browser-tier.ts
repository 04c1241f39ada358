import { checkName, checkOptions, numeric } from '../../internal/checks';
import type { Tier } from '../../tier';
import { makeTier } from '../shared/link';
import { TIER_CHECKS, type TierOptions } from '../shared/options';
import { BrowserBackend } from './backend';

/** The options of `browserTier`. */
export interface BrowserTierOptions extends TierOptions {
  /** Caches of one origin with the same name share their entries. */
  name: string;
  /** The most records in IndexedDB; those written longest ago go first. Default 10,000. */
  maxEntries?: number;
}

/**
 * A second level in IndexedDB, which outlives a reload, and through which tabs share entries, loads and
 * invalidations. Where the browser lacks what it needs, the cache works on from memory.
 *
 * @example
 * const users = new ObservableCache({ load, tier: browserTier({ name: 'users' }) });
 */
export function browserTier(options: BrowserTierOptions): Tier {
  const given = checkOptions(options, {
    ...TIER_CHECKS,
    name: checkName,
    maxEntries: numeric('a whole number, 1 or more', (count) => Number.isInteger(count) && count >= 1),
  });
  const { name, maxEntries = 10_000 } = given;
  checkName(name, 'option "name"');
  return makeTier(
    given,
    (listener) => new BrowserBackend(`rxjs-observable-cache:${name}`, maxEntries, listener),
  );
}
