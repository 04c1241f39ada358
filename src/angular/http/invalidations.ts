import { isDevMode } from '@angular/core';
import { message, show } from '../../internal/checks';
import type { Scope } from '../scope';
import type { BrowserCache } from './browser-cache';
import type { Entries } from './entries';
import type { Lifetimes } from './lifetimes';
import type { Notice, SelectingCall } from './reports';
import { ANONYMOUS_TAG, urlTag, userTag } from './tags';
import { UnsettledWrites } from './unsettled-writes';
import { withoutQuery } from './urls';

/** Every way in which responses are picked to be dropped or made due. It tells of a call that picks none. */
export class Invalidations {
  readonly #browserCache: BrowserCache;
  readonly #entries: Entries;
  readonly #lifetimes: Lifetimes;
  readonly #notify: (notice: Notice) => void;
  readonly #unsettled = new UnsettledWrites();

  constructor(
    entries: Entries,
    lifetimes: Lifetimes,
    browserCache: BrowserCache,
    notify: (notice: Notice) => void,
  ) {
    this.#browserCache = browserCache;
    this.#entries = entries;
    this.#lifetimes = lifetimes;
    this.#notify = notify;
  }

  invalidateTags(tags: readonly string[]): void {
    this.#noteIfUnmatched('invalidateTags', tags);
    this.#invalidate(tags.map(userTag));
  }

  revalidateTags(tags: readonly string[]): void {
    this.#noteIfUnmatched('revalidate', tags);
    this.#browserCache.distrust(tags.map(userTag));
    this.#entries.cache.revalidate({ tags: tags.map(userTag) });
  }

  invalidateAll(): void {
    this.#browserCache.distrustAll();
    this.#entries.cache.invalidateAll();
  }

  revalidateAll(): void {
    this.#browserCache.distrustAll();
    this.#entries.cache.revalidate();
  }

  invalidateUrl(url: string, absoluteUrl: string): void {
    const tag = urlTag(absoluteUrl);
    if (!this.#entries.hasTagged([tag])) {
      this.#notify({ type: 'unmatched', call: 'invalidateUrl', targets: [url] });
      if (isDevMode()) this.#warnOfNearMiss(url);
    }
    this.#invalidate([tag]);
  }

  afterWrite(
    absoluteUrls: readonly string[],
    userTags: readonly string[],
    outcome: 'done' | 'unknown',
  ): void {
    this.#noteIfUnmatched('invalidates', userTags);
    const tags = [...absoluteUrls.map(urlTag), ...userTags.map(userTag)];
    // This also keeps the list of unsettled writes short in an application that only writes.
    this.catchUp();
    if (outcome === 'unknown') this.#unsettled.add(tags, this.#lifetimes.now());
    this.#invalidate(tags);
  }

  /** Invalidates again for the writes that the server may have finished by now. It comes before every read. */
  catchUp(): void {
    const tags = this.#unsettled.takeDue(this.#lifetimes.now());
    if (tags.length) this.#invalidate(tags);
  }

  afterChangeOfUser(last: Scope): void {
    const { cache } = this.#entries;
    // The browser's cache knows no users, and may hold the last one's responses.
    if (last !== undefined) this.#browserCache.distrustAll();
    // A later interceptor may yet sign or retry a request as the new user. So those in flight still answer who
    // is waiting, but take no newcomers and are not stored.
    for (const key of this.#entries.leaders()) if (key.sentAt !== undefined) cache.invalidate(key);
    // What looked anonymous may have been this user's already, such as the request that found out who it is.
    cache.invalidateTags(ANONYMOUS_TAG);
  }

  #invalidate(tags: readonly string[]): void {
    this.#browserCache.distrust(tags);
    this.#entries.cache.invalidateTags(...tags);
  }

  #noteIfUnmatched(call: SelectingCall, tags: readonly string[]): void {
    if (tags.length && !this.#entries.hasTagged(tags.map(userTag))) {
      this.#notify({ type: 'unmatched', call, targets: tags });
    }
  }

  /** To match nothing is ordinary. But if a URL ends as this one does, an earlier interceptor has likely added a base. */
  #warnOfNearMiss(url: string): void {
    const ending = withoutQuery(url).replace(/^\/?/, '/');
    const keys = [...this.#entries.cache.keys(), ...this.#entries.leaders()];
    const near = keys.map((key) => withoutQuery(key.request.url)).find((known) => known.endsWith(ending));
    if (!near) return;
    const advice = 'Write the URL as cacheInterceptor sees it, or use tags';
    console.warn(
      message(`invalidateUrl(${show(url)}) matched nothing, but ${show(near)} is cached. ${advice}`),
    );
  }
}
