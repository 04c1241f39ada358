import { checkAmount } from '../internal/checks';
import { reportUnhandled } from '../internal/news';
import type { CacheOptions } from '../options';

/** The default pause after a failed load: the first, which then doubles, and the longest. */
const FIRST_PAUSE = 1000;
const LONGEST_PAUSE = 30_000;
/** With no pause at all, a watcher's retries would be a busy loop. */
export const SHORTEST_WATCH_PAUSE = 1;

/** How long to pause after this many failures in a row. If the user's function is at fault, the default applies. */
export function pauseAfter<K>(
  option: CacheOptions<K, unknown>['refreshBackoff'],
  error: unknown,
  failures: number,
  key: K,
): number {
  if (typeof option === 'number') return option;
  try {
    if (option) {
      const pause = option(error, failures, key);
      checkAmount(pause, 'the result of refreshBackoff');
      return pause;
    }
  } catch (fault) {
    // The load has an error of its own for its waiters.
    reportUnhandled(fault);
  }
  return Math.min(FIRST_PAUSE * 2 ** (failures - 1), LONGEST_PAUSE);
}
