import {
  HttpContext,
  HttpContextToken,
  HttpErrorResponse,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { effect, inject, Injector, runInInjectionContext, untracked } from '@angular/core';
import { defer, filter, finalize, map, type Observable, tap } from 'rxjs';
import type { CacheStats, EntryOptions, Loader, ObservableCache } from '../../index';
import { checkString, checkTags, message } from '../../internal/checks';
import { injectCache } from '../inject-cache';
import { ENTRY, INVALIDATED_TAGS } from './context';
import type { HttpCache } from './http-cache';
import { identify } from './identity';
import { adopt, type AnyResponse, type Key } from './key';
import type { HttpCacheOptions } from './options';
import { hasCredentials, isShareable, isStorable, isWrite } from './rules';
import { Scopes } from './scopes';
import { injectUrlResolver, withoutQuery } from './urls';

/** The cache that sent a request. It meets that request again if a parent's client has the interceptor too. */
const SENDER = /* @__PURE__ */ new HttpContextToken<ResponseCache | undefined>(() => undefined);

const userTag = (tag: string): string => `tag ${tag}`;
const urlTag = (absoluteUrl: string): string => `url ${withoutQuery(absoluteUrl)}`;

const ANONYMOUS_TAG = 'anonymous';

/** The options with which each response was stored, for its refresh to inherit. */
const storedWith = /* @__PURE__ */ new WeakMap<AnyResponse, EntryOptions | undefined>();

/** Text and blobs cannot be changed, so only JSON and buffers need a copy. */
function copy(response: AnyResponse): AnyResponse {
  const twin = response.clone(response.body instanceof Blob ? {} : { body: structuredClone(response.body) });
  storedWith.set(twin, storedWith.get(response));
  return twin;
}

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
    const { include, ignoreHeaders = [], scope, expireAfterWrite = Infinity, tags, weigh, ...rest } = options;
    this.#include = include;
    this.#ignored = new Set(ignoreHeaders.map((name) => name.toLowerCase()));
    this.#cache = injectCache<Key, AnyResponse>({
      ...rest,
      keyOf: (key) => key.identity,
      clone: copy,
      weigh: weigh && ((response, key) => weigh(response, key.request)),
      expireAfterWrite: (response, key) => {
        const lifetime = isStorable(response) ? (key.entry.expireAfterWrite ?? expireAfterWrite) : 0;
        return typeof lifetime === 'function' ? lifetime(response, key.request) : lifetime;
      },
      tags: (response, key) => {
        const common = tags ? tags(response, key.request) : [];
        checkTags(common, 'the result of tags');
        storedWith.set(response, key.entry);
        const own = [urlTag(key.absoluteUrl), ...(key.request.scope === undefined ? [ANONYMOUS_TAG] : [])];
        return [...own, ...[...common, ...(key.entry.tags ?? [])].map(userTag)];
      },
    });
    this.evictions$ = this.#cache.evictions$.pipe(map((left) => ({ ...left, key: left.key.request })));

    this.#scopes = new Scopes(scope && (() => runInInjectionContext(this.#injector, scope)), () =>
      untracked(() => this.#changeUser()),
    );
    // If the scope is a signal, even a user who comes and goes between two requests is noticed.
    if (scope) effect(() => void this.#scopes.read());
  }

  intercept(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<HttpEvent<unknown>> {
    if (isWrite(request)) return this.#write(request, next);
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
    return this.#cache.get(key, send, refreshAfterWrite === undefined ? undefined : { refreshAfterWrite });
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

  #write(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<HttpEvent<unknown>> {
    const tags = [
      urlTag(this.#resolveUrl(request.url)),
      ...request.context.get(INVALIDATED_TAGS).map(userTag),
    ];
    // A body that cannot be parsed comes as an error, though the server has acted.
    const notice = (outcome: unknown): void => {
      const answered = outcome instanceof HttpResponse || outcome instanceof HttpErrorResponse;
      if (answered && outcome.status >= 200 && outcome.status < 300) this.#cache.invalidateTags(...tags);
    };
    return next(request).pipe(tap<HttpEvent<unknown>>({ next: notice, error: notice }));
  }
}
