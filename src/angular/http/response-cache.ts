import { isPlatformServer } from '@angular/common';
import type { HttpEvent, HttpHandlerFn, HttpRequest } from '@angular/common/http';
import {
  DestroyRef,
  effect,
  inject,
  Injector,
  PLATFORM_ID,
  runInInjectionContext,
  untracked,
} from '@angular/core';
import { defer, map, type Observable, Subject } from 'rxjs';
import type { CacheStats, EntryOptions, ObservableCache } from '../../index';
import { checkOptions, checkString, checkTags } from '../../internal/checks';
import { HTTP_REGISTRY } from '../devtools-registry';
import type { Scope } from '../scope';
import { BrowserCache } from './browser-cache';
import { copyContext, ENTRY, SENDER } from './context';
import { copyResponse } from './copy';
import { Entries } from './entries';
import type { HttpCache } from './http-cache';
import { Identities } from './identity';
import { Invalidations } from './invalidations';
import type { AnyResponse, Key } from './key';
import { Lifetimes } from './lifetimes';
import type { HttpCacheOptions } from './options';
import { Reader } from './reader';
import type { Handling, Notice, PassReason, RequestReport } from './reports';
import { hasCredentials, isWrite, whyUnshareable } from './rules';
import { Scopes } from './scopes';
import type { Read } from './sender';
import { injectUrlResolver } from './urls';
import { sendWrite } from './writes';

/**
 * Builds the parts of an HTTP cache, and hands each request to the right one. The cache has no loader and no
 * watchers: each request brings its own way to the server, so a background refresh goes out with the credentials of
 * the request that found the entry due.
 */
export class ResponseCache implements HttpCache {
  readonly #resolveUrl = injectUrlResolver();
  readonly #reports = new Subject<RequestReport>();
  readonly #notices = new Subject<Notice>();
  readonly #include: HttpCacheOptions['include'];
  readonly #identities: Identities;
  readonly #scopes: Scopes;
  readonly #invalidations: Invalidations;
  readonly #reader: Reader;
  readonly evictions$: HttpCache['evictions$'];
  readonly requests$ = this.#reports.asObservable();

  // These are for the devtools.
  readonly notices$ = this.#notices.asObservable();
  readonly entries: ObservableCache<Key, AnyResponse>;
  readonly hasScope: boolean;

  constructor(options: HttpCacheOptions) {
    const { include, ignoreHeaders, ignoreContext, key, lifetime, scope, ...core } = options;
    const injector = inject(Injector);
    const notify = (notice: Notice): void => untracked(() => this.#notices.next(notice));
    const lifetimes = new Lifetimes({ ...core, lifetime }, isPlatformServer(inject(PLATFORM_ID)));
    const entries = new Entries(core, lifetimes, notify);
    const browserCache = new BrowserCache(options);
    const identities = new Identities({
      ignoreHeaders,
      ignoreContext,
      key: key && ((request) => runInInjectionContext(injector, () => key(request))),
    });
    const scopes = new Scopes(scope && (() => runInInjectionContext(injector, scope)), (last) =>
      untracked(() => this.#invalidations.afterChangeOfUser(last)),
    );
    this.#include = include;
    this.#identities = identities;
    this.#scopes = scopes;
    this.#invalidations = new Invalidations(entries, lifetimes, browserCache, notify);
    this.#reader = new Reader({ browserCache, entries, lifetimes, scopes }, !!core.waitForRefresh);
    this.entries = entries.cache;
    this.hasScope = !!scope;
    this.evictions$ = entries.cache.evictions$.pipe(map((left) => ({ ...left, key: left.key.request })));

    // If the scope is a signal, even a user who comes and goes between two requests is noticed.
    if (scope) effect(() => void scopes.read());
    inject(DestroyRef).onDestroy(() => {
      this.#reports.complete();
      this.#notices.complete();
    });
    inject(HTTP_REGISTRY, { optional: true })?.(this);
  }

  intercept(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<HttpEvent<unknown>> {
    if (request.context.get(SENDER) === this) return next(request);
    if (isWrite(request)) {
      this.#report(request, { outcome: 'passed', reason: 'write' });
      return sendWrite(request, next, this.#resolveUrl(request.url), this.#invalidations);
    }
    const obstacle = whyUnshareable(request);
    if (obstacle) return this.#pass(request, next, obstacle);
    const entry = request.context.get(ENTRY) ?? (this.#include?.(request) ? {} : undefined);
    if (!entry) return this.#pass(request, next, 'not-included');
    // An earlier interceptor may subscribe late or again, when the user is another.
    return defer(() => untracked(() => this.#read(request, next, entry)));
  }

  invalidateTags(...tags: string[]): void {
    for (const tag of tags) checkString(tag, 'each tag');
    this.#invalidations.invalidateTags(tags);
  }

  invalidateUrl(url: string): void {
    checkString(url, 'url');
    this.#invalidations.invalidateUrl(url, this.#resolveUrl(url));
  }

  invalidateAll(): void {
    this.#invalidations.invalidateAll();
  }

  revalidate(selection?: { readonly tags: readonly string[] }): void {
    if (selection === undefined) return this.#invalidations.revalidateAll();
    const { tags } = checkOptions(selection, { tags: checkTags }, 'a selection');
    checkTags(tags, 'option "tags"');
    this.#invalidations.revalidateTags(tags);
  }

  stats(): CacheStats {
    return this.entries.stats();
  }

  resetStats(): CacheStats {
    return this.entries.resetStats();
  }

  #pass(
    request: HttpRequest<unknown>,
    next: HttpHandlerFn,
    reason: PassReason,
  ): Observable<HttpEvent<unknown>> {
    this.#report(request, { outcome: 'passed', reason });
    return next(request);
  }

  #read(
    request: HttpRequest<unknown>,
    next: HttpHandlerFn,
    entry: EntryOptions,
  ): Observable<HttpEvent<unknown>> {
    const scope = this.#scopes.read();
    if (scope === undefined && hasCredentials(request)) return this.#pass(request, next, 'credentials');
    this.#invalidations.catchUp();
    const read = this.#toRead(request, next, entry, scope);
    return this.#reader.read(read, (handling) => this.#report(request, handling)).pipe(map(copyResponse));
  }

  #toRead(asked: HttpRequest<unknown>, next: HttpHandlerFn, entry: EntryOptions, scope: Scope): Read {
    const { method, urlWithParams: url } = asked;
    const absoluteUrl = this.#resolveUrl(url);
    // The caller may change its context and use it again, even while this request waits its turn.
    const taken = asked.clone({ context: copyContext(asked.context) });
    const { text: identity, hasOwnKey, changed } = this.#identities.of(taken, absoluteUrl, scope);
    const key: Key = {
      identity,
      absoluteUrl,
      request: { method, url, scope },
      ignoredHeaders: this.#identities.ignoredHeadersOf(asked),
      entry,
    };
    const request = asked.clone({
      // Later interceptors get a copy of their own, in which they may set what they like.
      context: copyContext(taken.context).set(SENDER, this),
      // Angular's transfer cache knows no users or tenants, and would answer whoever asks first.
      transferCache: asked.transferCache ?? (scope !== undefined || hasOwnKey ? false : undefined),
    });
    return { key, request, next, changed };
  }

  /** `scope` is not called for a report: the service that it injects may be making this request as it is built. */
  #report({ method, urlWithParams: url }: HttpRequest<unknown>, handling: Handling): void {
    untracked(() => this.#reports.next({ request: { method, url, scope: this.#scopes.last }, ...handling }));
  }
}
