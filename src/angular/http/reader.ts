import { HttpErrorResponse, type HttpRequest } from '@angular/common/http';
import { catchError, finalize, mergeMap, type Observable, of, share, throwError, timeout } from 'rxjs';
import type { Loader } from '../../index';
import { type Demands, demandsOf } from './demands';
import { isOutage, isTimeout } from './failures';
import { adopt, type AnsweredKey, type AnyResponse, type Key, varyAllows } from './key';
import type { Handling } from './reports';
import { newerFields } from './rules';
import { type Parts, type Read, send } from './sender';

/** Why what is stored, if anything, cannot answer a request. */
type Need = 'missing' | 'stale' | 'reload' | 'vary';

/** Answers a request from a stored response, from a request in flight, or by sending it: RFC 9111, section 4. */
export class Reader {
  readonly #parts: Parts;
  readonly #waitsForRefresh: boolean;
  /** The flights that replace a stale response, by their leaders. A `get` would not join one, but take that response. */
  readonly #validations = new WeakMap<Key, Observable<AnyResponse>>();

  constructor(parts: Parts, waitsForRefresh: boolean) {
    this.#parts = parts;
    this.#waitsForRefresh = waitsForRefresh;
  }

  /** Says what is to be done with a request, and gives its response, which is to be subscribed at once. */
  read(read: Read, report: (handling: Handling) => void): Observable<AnyResponse> {
    const handling = this.#handlingOf(read);
    report(handling);
    const response = this.#answer(read);
    const limit = newerFields(read.request).timeout;
    if (handling.outcome !== 'shared' || !limit) return response;
    // The backend keeps the time only of a request that reaches it.
    const { scheduler } = this.#parts.entries;
    return response.pipe(
      timeout({ first: limit, scheduler, with: () => throwError(() => timedOut(read.request)) }),
    );
  }

  #handlingOf(read: Read): Handling {
    const { entries } = this.#parts;
    const need = this.#needOf(read);
    const leader = entries.leaderOf(read.key);
    if (!need) {
      if (!entries.isDue(read.key)) return { outcome: 'hit', reason: 'fresh' };
      if (!this.#waitsForRefresh) return { outcome: 'hit', reason: 'due' };
    }
    const joins = leader && (need === 'stale' ? this.#validations.has(leader) : !need || need === 'missing');
    return joins ? { outcome: 'shared', reason: 'in-flight' } : { outcome: 'sent', reason: need ?? 'due' };
  }

  #needOf({ key, request }: Read): Need | undefined {
    const { entries } = this.#parts;
    const demands = demandsOf(request);
    if (demands.reload) return 'reload';
    const stored = entries.cache.peek(key);
    if (!stored) return 'missing';
    const fetcher = entries.fetcherOf(stored);
    if (!varyAllows(fetcher, key)) return 'vary';
    return this.#isFreshEnough(fetcher, demands) ? undefined : 'stale';
  }

  #isFreshEnough(fetcher: AnsweredKey, { maxAge, minFresh }: Demands): boolean {
    const { entries, lifetimes } = this.#parts;
    const { lifetime, whileRevalidating } = fetcher.arrival.freshness;
    const age = lifetimes.ageOf(fetcher.arrival);
    if (maxAge === undefined && minFresh === undefined) return age < lifetime + whileRevalidating;
    const expiresAt = entries.cache.describe(fetcher)?.expiresAt ?? -Infinity;
    const freshFor = Math.min(lifetime - age, expiresAt - lifetimes.now());
    return age <= (maxAge ?? Infinity) && freshFor > 0 && freshFor >= (minFresh ?? 0);
  }

  #answer(read: Read, need = this.#needOf(read)): Observable<AnyResponse> {
    const { entries } = this.#parts;
    const { key } = read;
    const leader = entries.leaderOf(key);
    if (leader) adopt(leader, { tags: key.entry.tags });
    let sentItself = false;
    const load: Loader<Key, AnyResponse> = (_key, { previous }) => {
      sentItself = true;
      return send(this.#parts, read, previous);
    };
    return this.#fromCache(read, need, load).pipe(
      // Only now is it known whether the response to another request suits this one.
      mergeMap((response) =>
        sentItself || varyAllows(entries.fetcherOf(response), key)
          ? of(response)
          : this.#answer(read, 'vary'),
      ),
      // Another request's `timeout` is not this one's.
      catchError((error: unknown) =>
        !sentItself && isTimeout(error) ? this.#answer(read) : throwError(() => error),
      ),
    );
  }

  #fromCache(read: Read, need: Need | undefined, load: Loader<Key, AnyResponse>): Observable<AnyResponse> {
    if (need === 'reload' || need === 'vary') return this.#reload(read.key, load);
    if (need === 'stale')
      return this.#validate(read.key, load).pipe(catchError((error) => this.#staleIf(error, read)));
    return this.#parts.entries.cache.get(read.key, load);
  }

  /** Sends the request whatever is stored or in flight, and stores its response. */
  #reload(key: Key, load: Loader<Key, AnyResponse>): Observable<AnyResponse> {
    const { entries } = this.#parts;
    const leader = entries.leaderOf(key);
    if (leader) {
      const stored = entries.cache.peek(key);
      adopt(key, stored && entries.fetcherOf(stored).entry);
      adopt(key, leader.entry);
      // `refresh` would cancel the earlier request. This way it goes on for those who wait for it.
      entries.cache.invalidate(key);
    }
    return entries.cache.refresh(key, load);
  }

  /** Replaces a stale response, which stays stored meanwhile. Overlapping requests share one flight. */
  #validate(key: Key, load: Loader<Key, AnyResponse>): Observable<AnyResponse> {
    const { entries } = this.#parts;
    entries.countMiss(key);
    const leader = entries.leaderOf(key);
    const underWay = leader && this.#validations.get(leader);
    if (underWay) return underWay;
    const validation = entries.cache.refresh(key, load).pipe(
      finalize(() => this.#validations.delete(key)),
      share(),
    );
    this.#validations.set(key, validation);
    return validation;
  }

  /** The stored response, if `stale-if-error` allows it. It is looked up now, since it may have been removed or replaced. */
  #staleIf(error: unknown, { key, request }: Read): Observable<AnyResponse> {
    const { entries, lifetimes } = this.#parts;
    const { maxAge, minFresh } = demandsOf(request);
    const stored =
      isOutage(error) && maxAge === undefined && minFresh === undefined && entries.cache.peek(key);
    if (stored && varyAllows(entries.fetcherOf(stored), key)) {
      const { arrival } = entries.fetcherOf(stored);
      if (lifetimes.ageOf(arrival) < arrival.freshness.lifetime + arrival.freshness.ifError)
        return of(stored);
    }
    return throwError(() => error);
  }
}

/** The error that Angular's backends give. */
const timedOut = (request: HttpRequest<unknown>): HttpErrorResponse =>
  new HttpErrorResponse({
    error: new DOMException('Request timed out', 'TimeoutError'),
    status: 0,
    statusText: 'Request timeout',
    url: request.urlWithParams,
  });
