import type { HttpResponse } from '@angular/common/http';
import type { EntryOptions } from '../../index';
import type { CachedRequest } from './http-cache';

export type AnyResponse = HttpResponse<unknown>;

/** A request, as the cache of responses knows it. */
export interface Key {
  readonly identity: string;
  readonly absoluteUrl: string;
  readonly request: CachedRequest;
  /** Its own options, and those of the requests that it stands in for. */
  entry: EntryOptions;
}

/** Has a key's response serve another request's options too: all its tags, and the times that the key lacks. */
export function adopt(key: Key, other: EntryOptions = {}): void {
  const tags = [...new Set([...(key.entry.tags ?? []), ...(other.tags ?? [])])];
  key.entry = { ...other, ...key.entry, tags };
}
