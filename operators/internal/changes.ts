// What a notifier does to a shared value.
import { ABSENT, MISS } from '../../src/storage/absent';
import type { SharedValue } from './shared-value';

/** Drops the value. A load under way still answers its waiters, but is not stored. */
export function invalidate<T>(shared: SharedValue<T>): void {
  const { held, load } = shared;
  held.find();
  shared.load = undefined;
  shared.closeIfUnwanted(load);
  held.remove('invalidated');
  shared.watching?.invalidated();
  shared.news.requestSettling();
}

/** Makes the value due, and keeps it. A load that has begun does not count, and a live source is asked anew. */
export function revalidate<T>(shared: SharedValue<T>): void {
  const { held, load } = shared;
  if (held.find() === ABSENT) held.remove('invalidated');
  if (held.value !== MISS) held.makeDue();
  if (load?.awaitsFirstResult) load.outdated = true;
  if (load?.phase === 'streaming' && !shared.watching) shared.close(load);
  shared.watching?.revalidated();
  shared.news.requestSettling();
}
