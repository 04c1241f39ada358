import {
  type HttpErrorResponse,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { untracked } from '@angular/core';
import { catchError, defer, filter, map, type Observable, of, tap, throwError } from 'rxjs';
import { message } from '../../internal/checks';
import type { BrowserCache } from './browser-cache';
import type { Entries } from './entries';
import { isRevoked, statusOf } from './failures';
import type { ChangedPart, Identity } from './identity';
import { adopt, type AnyResponse, type Key, varyAllows } from './key';
import type { Lifetimes } from './lifetimes';
import type { Scopes } from './scopes';
import { NOT_MODIFIED, toConditional, updateHeaders } from './validation';

/** One subscriber's request, with its own way to the server. */
export interface Read {
  readonly key: Key;
  readonly request: HttpRequest<unknown>;
  readonly next: HttpHandlerFn;
  readonly changed: Identity['changed'];
}

/** The parts of an HTTP cache that sending and reading work with. */
export interface Parts {
  readonly browserCache: BrowserCache;
  readonly entries: Entries;
  readonly lifetimes: Lifetimes;
  readonly scopes: Scopes;
}

/** The loader of the cache: sends a request on, to replace `previous` if there is one, and notes what comes back. */
export function send(parts: Parts, read: Read, previous: AnyResponse | undefined): Observable<AnyResponse> {
  const { entries, lifetimes, scopes } = parts;
  const { key } = read;
  const { method, url, scope } = key.request;
  // A later interceptor reads the user or tenant of the moment, which may no longer be that of the identity.
  const changedPart = (): ChangedPart | undefined => untracked(read.changed);
  const changed = scopes.read() !== scope ? 'scope' : changedPart();
  if (changed) {
    throw new Error(message(`${method} ${url} was not sent, because the ${changed} changed while it waited`));
  }
  if (previous) adopt(key, entries.fetcherOf(previous).entry);
  const sentAt = (key.sentAt = lifetimes.now());
  return exchange(parts, read, previous).pipe(
    tap({
      next: (response) => {
        const arrival = lifetimes.arrivalOf(response, sentAt);
        key.arrival = changedPart() ? { ...arrival, unstorable: 'identity-changed' } : arrival;
      },
      error: (error) => {
        // A request that was overtaken says nothing of what has been stored since.
        if (isRevoked(error) && entries.leaderOf(key) === key) entries.drop(key);
      },
      complete: () => void untracked(() => scopes.read()),
    }),
  );
}

/** Makes the request, on the condition that `previous` has changed where that is the cache's job. */
function exchange(
  { browserCache, entries, lifetimes }: Parts,
  read: Read,
  previous: AnyResponse | undefined,
): Observable<AnyResponse> {
  if (!lifetimes.validates)
    return responseTo(browserCache.bypassIfDistrusted(read.request, read.key), read.next);
  if (!previous) return responseTo(read.request, read.next);
  const fetcher = entries.fetcherOf(previous);
  const { headers } = fetcher.arrival;
  const conditional = varyAllows(fetcher, read.key) && toConditional(read.request, headers);
  if (!conditional) return responseTo(read.request, read.next);
  return responseTo(conditional, read.next).pipe(
    catchError((error: HttpErrorResponse) =>
      statusOf(error) === NOT_MODIFIED && error.headers
        ? of(previous.clone({ headers: updateHeaders(headers, error.headers) }))
        : throwError(() => error),
    ),
  );
}

function responseTo(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<AnyResponse> {
  return defer(() => next(request)).pipe(
    filter((event): event is AnyResponse => event instanceof HttpResponse),
    // A later interceptor may answer many requests with one object, and each entry needs its own.
    map((response) => response.clone()),
  );
}
