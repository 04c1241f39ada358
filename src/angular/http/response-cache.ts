import {
  HttpContext,
  HttpContextToken,
  type HttpEvent,
  type HttpHandlerFn,
  type HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { effect, inject, Injector, runInInjectionContext, untracked } from '@angular/core';
import { defer, filter, finalize, map, type Observable, tap } from 'rxjs';
import type { CacheStats, EntryOptions, ObservableCache } from '../../index';
import { checkTags, message, rule } from '../../internal/checks';
import { injectCache } from '../inject-cache';
import { ENTRY, INVALIDATED_TAGS } from './context';
import type { CachedRequest, HttpCache } from './http-cache';
import { identify } from './identity';
import type { HttpCacheOptions } from './options';
import { hasCredentials, isShareable, isStorable, isWrite } from './rules';
import { Scopes } from './scopes';
import { injectUrlResolver, withoutQuery } from './urls';

type AnyResponse = HttpResponse<unknown>;

interface Key {
  readonly identity: string;
  readonly absoluteUrl: string;
  readonly request: CachedRequest;
  readonly entry: EntryOptions;
}

/** The cache that sent a request. It meets that request again if a parent's client has the interceptor too. */
const SENDER = /* @__PURE__ */ new HttpContextToken<ResponseCache | undefined>(() => undefined);

const checkString = rule('a string', (value) => typeof value === 'string');
const userTag = (tag: string): string => `tag ${tag}`;
const urlTag = (absoluteUrl: string): string => `url ${withoutQuery(absoluteUrl)}`;

/** Text and blobs cannot be changed, so only JSON and buffers need a copy. */
const copy = (response: AnyResponse): AnyResponse =>
  response.clone(response.body instanceof Blob ? {} : { body: structuredClone(response.body) });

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
  readonly #inFlight = new Set<Key>();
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
        return [urlTag(key.absoluteUrl), ...[...common, ...(key.entry.tags ?? [])].map(userTag)];
      },
    });
    this.evictions$ = this.#cache.evictions$.pipe(map((left) => ({ ...left, key: left.key.request })));

    // A later interceptor may yet sign or retry a request as the new user. So at a change of user, those in
    // flight still answer who is waiting, but take no newcomers and are not stored.
    this.#scopes = new Scopes(scope && (() => runInInjectionContext(this.#injector, scope)), () =>
      untracked(() => [...this.#inFlight].forEach((key) => this.#cache.invalidate(key))),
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
    const send = (): Observable<AnyResponse> => this.#send({ ...key }, request, next);
    return this.#cache.get(key, send, { refreshAfterWrite: entry.refreshAfterWrite });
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
    this.#inFlight.add(key);
    return defer(() => next(outgoing)).pipe(
      filter((event) => event instanceof HttpResponse),
      tap({ complete: noticeChange }),
      finalize(() => this.#inFlight.delete(key)),
    );
  }

  #write(request: HttpRequest<unknown>, next: HttpHandlerFn): Observable<HttpEvent<unknown>> {
    const tags = [
      urlTag(this.#resolveUrl(request.url)),
      ...request.context.get(INVALIDATED_TAGS).map(userTag),
    ];
    return next(request).pipe(
      tap((event) => {
        if (event instanceof HttpResponse && event.ok) this.#cache.invalidateTags(...tags);
      }),
    );
  }
}
