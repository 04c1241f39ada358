// The rules of freshness against http-cache-semantics, which implements the same RFC independently.
import '@angular/compiler';
import { HttpHeaders } from '@angular/common/http';
import fc from 'fast-check';
import CachePolicy from 'http-cache-semantics';
import { expect, it } from 'vitest';
import { ageOnArrival, freshnessOf } from '../../src/angular/http/freshness';

const NOW = Date.UTC(2030, 0, 1);
const seconds = fc.integer({ min: 0, max: 100 });
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 });
const timed = (name: string) => maybe(seconds.map((time) => `${name}=${time}`));
const rarely = (name: string) => fc.constantFrom(name, undefined, undefined, undefined, undefined);

// `Date` is the time of arrival, since the oracle leaves it out of the age.
const responses = fc
  .record({
    directives: fc.tuple(
      ...['max-age', 's-maxage', 'stale-while-revalidate', 'stale-if-error'].map(timed),
      ...['no-cache', 'must-revalidate', 'private', 'public', 'proxy-revalidate'].map(rarely),
    ),
    age: maybe(seconds),
    expires: maybe(seconds),
  })
  .map(({ directives, age, expires }) => ({
    date: new Date(NOW).toUTCString(),
    'cache-control': directives.filter(Boolean).join(', '),
    ...(age !== undefined && { age: String(age) }),
    ...(expires !== undefined && { expires: new Date(NOW + (expires - 20) * 1000).toUTCString() }),
  }));

it('agrees on when a response is fresh, and when it may be served stale', () => {
  const seen = new Set<string>();
  const property = fc.property(responses, seconds, (headers, wait) => {
    let now = NOW;
    class Oracle extends CachePolicy {
      now() {
        return now;
      }
    }
    const request = { url: '/', headers: {} };
    const oracle = new Oracle(request, { status: 200, headers }, { shared: false, cacheHeuristic: 0 });
    now += wait * 1000;

    const { lifetime, whileRevalidating, ifError } = freshnessOf(new HttpHeaders(headers), NOW);
    const age = ageOnArrival(new HttpHeaders(headers), NOW, 0) + wait * 1000;
    const ours = [age < lifetime, age < lifetime + whileRevalidating, age < lifetime + ifError];
    const fresh = !oracle.stale();
    // The oracle lets these two extensions override directives that forbid a stale response (section 4.2.4).
    const forbidsStale = /no-cache|must-revalidate/.test(headers['cache-control']);
    const usesStaleIfError = !oracle.revalidatedPolicy(request, { status: 503, headers: {} }).modified;
    const revalidates = (
      oracle as unknown as { useStaleWhileRevalidate(): boolean }
    ).useStaleWhileRevalidate();
    expect(ours).toEqual(
      forbidsStale ? [fresh, fresh, fresh] : [fresh, fresh || revalidates, usesStaleIfError],
    );
    seen.add(ours.join());
  });
  fc.assert(property, { seed: 9111, numRuns: 3000 });
  expect(seen.size).toBe(5);
});
