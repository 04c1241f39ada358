// The tags of stored responses. The prefixes keep an application's names apart from ours.
import type { Key } from './key';
import { withoutQuery } from './urls';

export const userTag = (tag: string): string => `tag ${tag}`;
export const urlTag = (absoluteUrl: string): string => `url ${withoutQuery(absoluteUrl)}`;
export const ANONYMOUS_TAG = 'anonymous';

/** The tags that are known before the response is. */
export function tagsOfRequest({ absoluteUrl, entry, request }: Key): string[] {
  const anonymous = request.scope === undefined ? [ANONYMOUS_TAG] : [];
  return [urlTag(absoluteUrl), ...anonymous, ...(entry.tags ?? []).map(userTag)];
}
