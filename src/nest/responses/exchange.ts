import type { CallHandler } from '@nestjs/common';
import {
  catchError,
  defaultIfEmpty,
  defer,
  EMPTY,
  mergeMap,
  type Observable,
  of,
  takeLast,
  throwError,
} from 'rxjs';
import type { LoadContext } from '../../loader';
import type { ObservableCache } from '../../observable-cache';
import { isStream } from '../is-stream';
import { copyBody } from './copy-body';
import { cookiesOf, type HttpResponse, isSent, listIn } from './http';
import type { Route } from './route';
import { replay, type StoredResponse, watchChanges } from './stored-response';

/** Successes and redirects, but for those that answer a `Range` or a condition, which are in no key. */
const isStorableStatus = (status: number): boolean => status < 400 && status !== 206 && status !== 304;

/** Also looks inside an envelope, from which Nest 12 takes a stream. */
const holdsStream = (body: unknown): boolean =>
  isStream(body) ||
  (typeof body === 'object' && !!body && !ArrayBuffer.isView(body) && Object.values(body).some(isStream));

/** A request that may be answered from the cache. */
export interface CacheableRequest {
  readonly key: string;
  /** The request headers that the key stands for. */
  readonly vary: readonly string[];
  readonly scoped: boolean;
}

/**
 * One request's way through the cache. If its handler runs and gives something that others must not have, the load
 * completes empty: this request keeps the result, and each that waited for it runs the handler for itself.
 */
export class Exchange {
  readonly #route: Route;
  readonly #request: CacheableRequest;
  readonly #response: HttpResponse;
  readonly #next: CallHandler;
  #ownResult: Observable<unknown> | undefined;
  #answered = false;

  constructor(route: Route, request: CacheableRequest, response: HttpResponse, next: CallHandler) {
    this.#route = route;
    this.#request = request;
    this.#response = response;
    this.#next = next;
  }

  answerFrom(cache: ObservableCache<string, StoredResponse>): Observable<unknown> {
    return cache
      .get(this.#request.key, (_key, context) => this.#load(context))
      .pipe(
        defaultIfEmpty(undefined),
        mergeMap((stored) => {
          this.#answered = true;
          if (!stored) return this.#ownResult ?? this.#next.handle();
          if (!isSent(this.#response)) replay(stored, this.#response);
          return of(copyBody(stored.body));
        }),
      );
  }

  /** Whether the response has gone its way, so that it no longer shows what the handler does. */
  get #isDetached(): boolean {
    return this.#answered || isSent(this.#response);
  }

  #load({ previous }: LoadContext<StoredResponse>): Observable<StoredResponse> {
    // A refresh in the background has no response to work on. If the handler needs one, the entry goes instead.
    const needsResponse = this.#route.takesResponse || !previous || !!previous.status || !!previous.headers;
    if (this.#isDetached && needsResponse) return EMPTY;
    const changes = watchChanges(this.#response);
    const cookies = cookiesOf(this.#response);
    const keep = (result: Observable<unknown>): Observable<never> => {
      this.#ownResult = result;
      return EMPTY;
    };

    this.#ownResult = undefined;
    return defer(() => this.#next.handle()).pipe(
      takeLast(1),
      mergeMap((body: unknown) => {
        if (holdsStream(body)) return keep(of(body));
        if (this.#isDetached) return needsResponse ? keep(of(body)) : of({ body: copyBody(body) });
        const changed = changes();
        const storable = this.#isForOthers(changed, cookies) && isStorableStatus(this.#response.statusCode);
        return storable ? of({ body: copyBody(body), ...changed }) : keep(of(body));
      }),
      catchError((error: unknown) => {
        const failure = throwError(() => error);
        if (this.#isDetached) return previous ? failure : keep(failure);
        // Those who waited would get the error without the headers that go with it, such as `Retry-After`.
        const changed = changes();
        return this.#isForOthers(changed, cookies) && !changed.headers ? failure : keep(failure);
      }),
    );
  }

  #isForOthers({ headers }: Pick<StoredResponse, 'headers'>, cookiesBefore: string): boolean {
    const { vary, scoped } = this.#request;
    const unkeyed = listIn(this.#response.getHeader('vary')).filter((name) => !vary.includes(name));
    // From now on these are in the route's keys.
    for (const name of unkeyed) if (name !== '*') this.#route.vary.add(name);
    return (
      !unkeyed.length &&
      cookiesOf(this.#response) === cookiesBefore &&
      allowsStoring(listIn(headers?.['cache-control'] ?? undefined), scoped)
    );
  }
}

export const allowsStoring = (cacheControl: readonly string[], scoped: boolean): boolean =>
  !cacheControl.includes('no-store') && (scoped || !cacheControl.some((each) => each.startsWith('private')));
