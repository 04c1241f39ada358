import {
  HttpContext,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { effect, inject, Injector, runInInjectionContext, untracked } from '@angular/core';
import { defer, filter, finalize, map, type Observable, tap } from 'rxjs';
import type { CacheStats, EntryOptions, Loader, ObservableCache } from '../../index';
import { checkString, message } from '../../internal/checks';
import { ENTRY, SENDER } from './context';
import { copyResponse } from './copy';
import { injectEntries, storedWith } from './entries';
import type { HttpCache } from './http-cache';
import { identify } from './identity';
import { adopt, type AnyResponse, type Key } from './key';
import type { HttpCacheOptions } from './options';
import { hasCredentials, isShareable, isWrite } from './rules';
import { Scopes } from './scopes';
import { ANONYMOUS_TAG, urlTag, userTag } from './tags';
import { injectUrlResolver } from './urls';
import { sendWrite } from './writes';

/**
 * An `ObservableCache` of responses. It has no loader and no watchers: each request brings its own way to the
 * server, so a background refresh goes out with the credentials of the request that found the entry due.
 */
export class ResponseCache implements HttpCache {
  readonly #injector = inject(Injector);
  readonly #resolveUrl = injectUrlResolver();
  readonly #include: HttpCacheOptions['include'];
  readonly #ignored: ReadonlySet<string>;
  readonly #scopes: Scopes;
  readonly #cache: ObservableCache<Key, AnyResponse>;
  /** The latest request that was sent for each identity, until it ends. */
  readonly #inFlight = new Map<string, { key: Key }>();
  readonly evictions$: HttpCache['evictions$'];

  constructor(options: HttpCacheOptions) {
    const { include, ignoreHeaders = [], scope, ...rest } = options;
    this.#include = include;
    this.#ignored = new Set(ignoreHeaders.map((name) => name.toLowerCase()));
    this.#cache = injectEntries(rest);
    this.evictions$ = this.#cache.evictions$.pipe(map((left) => ({ ...left, key: left.key.request })));

    this.#scopes = new Scopes(scope && (() => runInInjectionContext(this.#injector, scope)), () =>
      untracked(() => this.#changeUser()),
    );
    // If the scope is a signal, even a user who comes and goes between two requests is noticed.
    if (scope) effect(() => void this.#scopes.read());
  }

  intercept(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<HttpEvent<unknown>> {
    if (isWrite(request)) return sendWrite(request, next, this.#cache, this.#resolveUrl);
    const entry = this.#entryFor(request);
    // An earlier interceptor may subscribe late or again, when the user is another.
    return entry ? defer(() => untracked(() => this.#read(request, next, entry))) : next(request);
  }

  invalidateTags(...tags: string[]): void {
    for (const tag of tags) checkString(tag, 'each tag');
    this.#cache.invalidateTags(...tags.map(userTag));
  }

  invalidateUrl(url: string): void {
    checkString(url, 'url');
    this.#cache.invalidateTags(urlTag(this.#resolveUrl(url)));
  }

  invalidateAll(): void {
    this.#cache.invalidateAll();
  }

  stats(): CacheStats {
    return this.#cache.stats();
  }

  resetStats(): CacheStats {
    return this.#cache.resetStats();
  }

  #changeUser(): void {
    // A later interceptor may yet sign or retry a request as the new user. So those in flight still answer who
    // is waiting, but take no newcomers and are not stored.
    for (const { key } of [...this.#inFlight.values()]) this.#cache.invalidate(key);
    // What looked anonymous may have been this user's already, such as the request that found out who it is.
    this.#cache.invalidateTags(ANONYMOUS_TAG);
  }

  /** How the request is to be cached, if it is. */
  #entryFor(request: HttpRequest<unknown>): EntryOptions | undefined {
    if (!isShareable(request) || request.context.get(SENDER) === this) return undefined;
    return request.context.get(ENTRY) ?? (this.#include?.(request) ? {} : undefined);
  }

  #read(
    request: HttpRequest<unknown>,
    next: HttpHandlerFn,
    entry: EntryOptions,
  ): Observable<HttpEvent<unknown>> {
    const scope = this.#scopes.read();
    if (scope === undefined && hasCredentials(request)) return next(request);
    const { method, urlWithParams: url } = request;
    const absoluteUrl = this.#resolveUrl(url);
    const identity = identify(request, absoluteUrl, scope, this.#ignored);
    const key: Key = { identity, absoluteUrl, request: { method, url, scope }, entry };
    const leader = this.#inFlight.get(identity);
    if (leader) adopt(leader.key, { tags: entry.tags });
    const send: Loader<Key, AnyResponse> = (_key, { previous }) => {
      adopt(key, previous && storedWith.get(previous));
      return this.#send(key, request, next);
    };
    const { refreshAfterWrite } = entry;
    const own = refreshAfterWrite === undefined ? undefined : { refreshAfterWrite };
    return this.#cache.get(key, send, own).pipe(map(copyResponse));
  }

  #send(key: Key, request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<AnyResponse> {
    const { method, url, scope } = key.request;
    if (this.#scopes.read() !== scope) {
      throw new Error(message(`${method} ${url} was not sent, because the scope changed while it waited`));
    }
    // The caller may use its context again, so the mark goes on a copy.
    const context = new HttpContext();
    for (const token of request.context.keys()) context.set(token, request.context.get(token));
    const outgoing = request.clone({
      context: context.set(SENDER, this),
      // Angular's transfer cache knows no scopes, and would answer whoever asks first.
      transferCache: request.transferCache ?? (scope === undefined ? undefined : false),
    });
    const noticeChange = (): void => void untracked(() => this.#scopes.read());
    const sent = { key };
    this.#inFlight.set(key.identity, sent);
    return defer(() => next(outgoing)).pipe(
      filter((event) => event instanceof HttpResponse),
      tap({ complete: noticeChange }),
      finalize(() => this.#inFlight.get(key.identity) === sent && this.#inFlight.delete(key.identity)),
    );
  }
}
