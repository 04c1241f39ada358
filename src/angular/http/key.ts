import type { HttpHeaders, HttpResponse } from '@angular/common/http';
import type { EntryOptions } from '../../index';
import type { CachedRequest } from './cached-request';
import type { Freshness } from './freshness';
import { members } from './headers';
import type { NotStoredReason } from './reports';

export type AnyResponse = HttpResponse<unknown>;

/** What is known of a response as it arrives. It is kept apart, since under `equals` an older object stays stored. */
export interface Arrival {
  readonly headers: HttpHeaders;
  /** When its age was 0, in the scheduler's time. */
  readonly madeAt: number;
  readonly freshness: Freshness;
  readonly unstorable: NotStoredReason | undefined;
}

/** A request, as the cache of responses knows it. */
export interface Key {
  /** It holds header values, credentials included, and so is never to be shown. */
  readonly identity: string;
  readonly absoluteUrl: string;
  readonly request: CachedRequest;
  /** The values of the headers that its identity leaves out. */
  readonly ignoredHeaders: ReadonlyMap<string, string | undefined>;
  /** Its own options, and those of the requests that it stands in for. */
  entry: EntryOptions;
  /** When it was sent, in the scheduler's time. It may first wait under `maxConcurrentLoads`. */
  sentAt?: number;
  /** Set when it has been answered. */
  arrival?: Arrival;
}

export type AnsweredKey = Key & { readonly arrival: Arrival };

/** Has a key's response serve another request's options too: all its tags, and the times that the key lacks. */
export function adopt(key: Key, other: EntryOptions = {}): void {
  const tags = [...new Set([...(key.entry.tags ?? []), ...(other.tags ?? [])])];
  key.entry = { ...other, ...key.entry, tags };
}

/** Whether the `Vary` of one request's response lets it answer another of the same identity: RFC 9111, section 4.1. */
export function varyAllows(answered: AnsweredKey, other: Key): boolean {
  const agrees = (name: string): boolean =>
    name !== '*' && answered.ignoredHeaders.get(name) === other.ignoredHeaders.get(name);
  return answered === other || members(answered.arrival.headers, 'vary').every(agrees);
}
