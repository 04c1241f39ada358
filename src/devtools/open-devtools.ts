import { checkCache } from '../engine-access';
import { checkObject, message, show } from '../internal/checks';
import type { ObservableCache } from '../observable-cache';
import { canMount, mount } from './mount';

/**
 * Shows a panel in the page, with what these caches hold and do, and returns a function that closes it. On a server
 * it does nothing.
 *
 * @example
 * const close = openDevtools({ users, lists });
 *
 * @param caches - Each cache, under the name that the panel is to give it.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- No other type takes a cache of every key and value.
export function openDevtools(caches: Readonly<Record<string, ObservableCache<any, any, any>>>): () => void {
  checkObject(caches, 'the argument of openDevtools');
  if (Symbol.iterator in caches) {
    throw new TypeError(message('openDevtools takes caches by name, as in openDevtools({ users })'));
  }
  const named = Object.entries(caches);
  for (const [name, cache] of named) checkCache(cache, `${show(name)}, given to openDevtools,`);
  if (!canMount()) return () => {};
  const { session, close } = mount({ minimised: false });
  for (const [name, cache] of named) session.add(name, cache);
  return close;
}
