import { NEVER, Observable } from 'rxjs';
import { checkCache } from '../engine-access';
import { captureContext, runInContext } from '../internal/async-context';
import { checkFunction, checkOptions, message } from '../internal/checks';
import type { ObservableCache } from '../observable-cache';
import { checkNotifier } from '../time-options';
import { PageList, type PagesState } from './page-list';

/** The options of `watchPages`. */
export interface WatchPagesOptions<K, V> {
  /** The key of the first page. */
  first: K;
  /** The key of the page after this one, or `undefined` or `null` if it is the last. */
  next: (page: V, key: K) => K | null | undefined;
  /** Each emission adds a page. If the last page has failed to load, it tries that again instead. */
  more?: Observable<unknown>;
}

/**
 * Follows an infinite list whose every page is a watched key. When a page changes its cursor, the later pages follow,
 * and the old ones stay shown until they have.
 *
 * @example
 * feed$ = watchPages(feed, { first: '', next: (page) => page.nextCursor, more: scrolledToEnd$ });
 */
export function watchPages<K, V>(
  cache: ObservableCache<K, V>,
  options: WatchPagesOptions<NoInfer<K>, NoInfer<V>>,
): Observable<PagesState<V>> {
  checkCache(cache, 'the first argument of watchPages');
  const checks = { first: () => undefined, next: checkFunction, more: checkNotifier };
  const { first, next, more = NEVER } = checkOptions(options, checks);
  checkFunction(next, 'option "next"');
  if (!('first' in options)) throw new TypeError(message('watchPages needs the option "first"'));

  return new Observable((subscriber) => {
    const context = captureContext();
    const list = new PageList(cache, first, next, subscriber);
    // This comes first, since a subscriber may ask for more as soon as it has seen the first page.
    subscriber.add(
      more.subscribe({
        next: () => runInContext(context, () => list.addPage()),
        error: (error) => runInContext(context, () => subscriber.error(error)),
      }),
    );
    if (!subscriber.closed) list.update();
  });
}
