import type { EntryOptions, ObservableCache } from '../../index';
import { checkTags } from '../../internal/checks';
import { injectCache } from '../inject-cache';
import type { AnyResponse, Key } from './key';
import type { HttpCacheOptions } from './options';
import { isStorable } from './rules';
import { ANONYMOUS_TAG, urlTag, userTag } from './tags';

/** The options with which each response was stored, for its refresh to inherit. */
export const storedWith = /* @__PURE__ */ new WeakMap<AnyResponse, EntryOptions | undefined>();

/** Makes the cache that holds the responses. The application's functions see only the public part of a key. */
export function injectEntries(
  options: Omit<HttpCacheOptions, 'include' | 'ignoreHeaders' | 'scope'>,
): ObservableCache<Key, AnyResponse> {
  const { expireAfterWrite = Infinity, tags, weigh, ...rest } = options;
  return injectCache<Key, AnyResponse>({
    ...rest,
    keyOf: (key) => key.identity,
    weigh: weigh && ((response, key) => weigh(response, key.request)),
    expireAfterWrite: (response, key) => {
      const lifetime = isStorable(response) ? (key.entry.expireAfterWrite ?? expireAfterWrite) : 0;
      return typeof lifetime === 'function' ? lifetime(response, key.request) : lifetime;
    },
    tags: (response, key) => {
      const common = tags ? tags(response, key.request) : [];
      checkTags(common, 'the result of tags');
      storedWith.set(response, key.entry);
      const own = [urlTag(key.absoluteUrl), ...(key.request.scope === undefined ? [ANONYMOUS_TAG] : [])];
      return [...own, ...[...common, ...(key.entry.tags ?? [])].map(userTag)];
    },
  });
}
