import type { KeyOf } from './internal/key-identity';
import { keyRestorer, withKeyRestorer } from './internal/restore-key';
import type { Runtime } from './runtime';
import type { TierHost, TierLink } from './tier';
import type { Revalidation } from './writing/revalidation';
import type { Writes } from './writing/writes';

/** The cache as its tier sees it: what the other instances do reaches memory through here. */
export function tierHostOf<K, V>(
  { news, reporter, settings }: Runtime<K, V>,
  writes: Writes<K, V>,
  revalidation: Revalidation<K, V>,
): TierHost {
  return {
    live: settings.mode === 'live',
    expireAfterWrite: typeof settings.expireAfterWrite === 'number' ? settings.expireAfterWrite : Infinity,
    refreshAfterWrite: typeof settings.refreshAfterWrite === 'number' ? settings.refreshAfterWrite : Infinity,
    loadTimeout: settings.loadTimeout,
    now: () => settings.scheduler.now(),
    revalidatedAt: () => revalidation.allRevalidatedAt,
    outdate: (id) => news.step(() => writes.removeInMemory(id, 'replaced')),
    remove: (id, cause) => news.step(() => writes.removeInMemory(id, cause)),
    removeTagged: (tags) => news.step(() => writes.invalidateTagsInMemory(tags)),
    removeAll: (cause) => news.step(() => writes.removeAllInMemory(cause)),
    revalidate: ({ id, tags }) =>
      news.step(() => {
        if (tags) revalidation.filterInMemory({ tags });
        else if (id === undefined) revalidation.allInMemory();
        else revalidation.keyInMemory(id);
      }),
    report: (error) => news.step(() => reporter.events.publish({ type: 'tier-error', error })),
  };
}

/** `keyOf`, followed by the tier's identity for its result. It can restore a key if `keyOf` can, or there is none. */
export function keyOfWithTier<K>(keyOf: KeyOf<K> | undefined, link: TierLink): KeyOf<K> {
  const both: KeyOf<K> = (key) => link.identify(keyOf ? keyOf(key) : key);
  const restore = keyOf ? keyRestorer(keyOf) : (key: unknown) => key;
  return restore ? withKeyRestorer(both, (id) => restore(link.restoreKey(id as string))) : both;
}
