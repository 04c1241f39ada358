import { Observable } from 'rxjs';
import { captureContext } from '../../src/internal/async-context';
import { deliver } from '../../src/loading/flights';
import { type RefreshWait, waitForRefresh } from '../../src/loading/wait-for-refresh';
import { ABSENT, MISS } from '../../src/storage/absent';
import type { SharedValue } from './shared-value';

/** The values of a shared value under `waitForRefresh`. */
export function valuesAfterRefresh<T>(shared: SharedValue<T>): Observable<T> {
  const { held, news } = shared;
  const isDue = (): boolean => held.find() !== MISS && held.isDue;
  const wait: RefreshWait<T> = {
    isDue,
    // A source that subscribes to its own result would be waiting for itself.
    isWorthwhile: () => isDue() && shared.load?.phase === 'loading' && !shared.insideSource,
    isOutdated: () => shared.load!.outdated,
    refresh: () => shared.refreshInBackground(captureContext),
    join: (waiter) => waiter.closed || shared.wait(waiter, shared.load),
    stored: () => {
      const found = held.find();
      return found === MISS ? ABSENT : found;
    },
  };

  return new Observable((subscriber) =>
    news.step(() => {
      const found = shared.read(captureContext);
      if (found === MISS) shared.waitAfterMiss(subscriber);
      else if (wait.isWorthwhile()) waitForRefresh(shared, wait, subscriber);
      else deliver(subscriber, found);
    }),
  );
}
