// How long a private cache may use a response: RFC 9111, section 4.2, and RFC 5861. Times are in milliseconds.
//
//   age  0 ─────────── lifetime ─────────────────────────────▶
//             fresh       ├─ whileRevalidating ─┤    served at once, and refreshed behind
//                         ├─ ifError ───────────────┤  served if the server fails
import type { HttpHeaders } from '@angular/common/http';
import { cacheControl, header, members, parseDate, parseSeconds } from './headers';

export interface Freshness {
  /** The age at which the response turns stale. */
  readonly lifetime: number;
  /** From `stale-while-revalidate`. */
  readonly whileRevalidating: number;
  /** From `stale-if-error`. */
  readonly ifError: number;
}

/** For a cache that goes by its options alone. */
export const ALWAYS_FRESH: Freshness = { lifetime: Infinity, whileRevalidating: 0, ifError: 0 };

/** No lifetime is guessed for a response that states none. `now` is the time of day at which it arrived. */
export function freshnessOf(headers: HttpHeaders, now: number): Freshness {
  const directives = cacheControl(headers);
  if (directives.has('no-cache')) return { lifetime: 0, whileRevalidating: 0, ifError: 0 };
  const time = (name: string): number => parseSeconds(directives.get(name)) ?? 0;
  const lifetime = directives.has('max-age') ? time('max-age') : untilExpires(headers, now);
  if (directives.has('must-revalidate')) return { lifetime, whileRevalidating: 0, ifError: 0 };
  return { lifetime, whileRevalidating: time('stale-while-revalidate'), ifError: time('stale-if-error') };
}

function untilExpires(headers: HttpHeaders, now: number): number {
  const expires = parseDate(header(headers, 'expires'));
  return expires === undefined ? 0 : Math.max(0, expires - (parseDate(header(headers, 'date')) ?? now));
}

/**
 * How old a response is as it arrives, `delay` after it was asked for. `Date` counts as well as `Age`, since it is
 * the only sign that a response has lain in the browser's own cache.
 */
export function ageOnArrival(headers: HttpHeaders, now: number, delay: number): number {
  const byDate = now - (parseDate(header(headers, 'date')) ?? now);
  const byAge = (parseSeconds(members(headers, 'age')[0]) ?? 0) + delay;
  return Math.max(0, byDate, byAge);
}
