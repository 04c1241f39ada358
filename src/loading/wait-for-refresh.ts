import { Observable, type SchedulerLike, type Subscriber } from 'rxjs';
import { after } from '../expiry/after';
import { captureContext, runInContext } from '../internal/async-context';
import type { News } from '../internal/news';
import { ABSENT, type Maybe } from '../storage/absent';
import { deliver } from './flights';

/** One key of a cache, or an operator's one value, as a wait for its refresh sees it. */
export interface RefreshWait<V> {
  /** Whether it has a value that is due for a refresh. */
  isDue(): boolean;
  /** Whether, besides, a load is under way that a reader may wait for. */
  isWorthwhile(): boolean;
  /** Whether that load began before the value was revalidated, and so is no answer to that. */
  isOutdated(): boolean;
  refresh(): void;
  /** Has a subscriber wait for that load. */
  join(waiter: Subscriber<V>): void;
  /** The value that a reader would get now. */
  stored(): Maybe<V>;
}

interface Host {
  readonly news: News;
  readonly settings: { readonly scheduler: SchedulerLike; readonly waitForRefresh: number };
}

/** Gives the subscriber the refresh's result; or, if that fails or is too slow, whatever is stored by then. */
export function waitForRefresh<V>(
  { news, settings }: Host,
  wait: RefreshWait<V>,
  subscriber: Subscriber<V>,
): void {
  const context = captureContext();
  const step = (change: () => void): void => news.step(runInContext, context, change);

  /** Returns whether there was a value to fall back on. It is looked up now, since it may have expired meanwhile. */
  const fallBack = (): boolean => {
    const stored = wait.stored();
    if (stored !== ABSENT) deliver(subscriber, stored);
    return stored !== ABSENT;
  };
  const joinLoad = (): void => {
    const outdated = wait.isOutdated();
    let result: Maybe<V> = ABSENT;
    const joinNext = (): boolean => {
      if (!outdated || subscriber.closed || !wait.isDue()) return false;
      wait.refresh();
      const worthwhile = wait.isWorthwhile();
      if (worthwhile) joinLoad();
      return worthwhile;
    };
    const waiting = new Observable<V>((waiter) => void wait.join(waiter)).subscribe({
      next: (value) => (result = value),
      error: (error) => step(() => joinNext() || fallBack() || subscriber.error(error)),
      complete: () => step(() => joinNext() || deliver(subscriber, result)),
    });
    subscriber.add(waiting);
  };

  joinLoad();
  if (!subscriber.closed)
    subscriber.add(after(settings.scheduler, settings.waitForRefresh, () => step(fallBack)));
}
