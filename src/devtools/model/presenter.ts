import type { Invalidation } from './cache-port';
import { clip, errorText, preview } from './values';

const LONGEST_TEXT = 400;

/** Turns what a cache holds into what the panel shows. Nothing reaches a view but through this. */
export interface Presenter {
  key(key: unknown): string;
  value(value: unknown): unknown;
  tags(tags: readonly string[]): readonly string[];
  error(error: unknown): string;
  /** The call as its author wrote it, or `undefined` if it is no mistake for this one to match nothing. */
  invalidation(invalidation: Invalidation): string | undefined;
}

export const PLAIN: Presenter = {
  key: (key) => (typeof key === 'string' && key ? clip(key, LONGEST_TEXT) : preview(key, LONGEST_TEXT)),
  value: (value) => value,
  tags: (tags) => tags,
  error: (error) => errorText(error, LONGEST_TEXT),
  invalidation({ method, tags, byKey }) {
    const selected = byKey ? preview(byKey.key) : (tags?.map((tag) => preview(tag)).join(', ') ?? '…');
    if (method !== 'revalidate') return `${method}(${selected})`;
    return `revalidate({ ${byKey ? `key: ${selected}` : tags ? `tags: [${selected}]` : 'where: …'} })`;
  },
};
