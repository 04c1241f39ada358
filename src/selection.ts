import { checkFunction, checkOptions, checkTags, message } from './internal/checks';

/** Picks entries: the one with this `key`, those with any of these `tags`, or those for which `where` is true. */
export type CacheSelection<K, V> =
  | { readonly key: K }
  | { readonly tags: readonly string[] }
  | { readonly where: (value: V, key: K) => boolean };

/** Entries picked by their contents, which for a load are known only when it ends. */
export type Filter<K, V> =
  | { readonly tags: readonly string[]; readonly where?: undefined }
  | { readonly where: (value: V, key: K) => boolean; readonly tags?: undefined };

/** Throws unless the selection has exactly one of its three forms, and returns a copy of it. */
export function checkSelection<K, V>(selection: CacheSelection<K, V>): { readonly key: K } | Filter<K, V> {
  const checks = { key: () => undefined, tags: checkTags, where: checkFunction };
  const { tags, where } = checkOptions<object>(selection, checks, 'a selection') as Partial<Filter<K, V>>;
  // `undefined` is a key like any other.
  const forms = ['key' in selection, tags, where].filter(Boolean);
  if (forms.length !== 1)
    throw new TypeError(message('a selection must have exactly one of key, tags and where'));
  if ('key' in selection) return { key: selection.key };
  return tags ? { tags: [...tags] } : { where: where! };
}
