import { isPlatformServer } from '@angular/common';
import { HttpBackend, type HttpRequest } from '@angular/common/http';
import { inject, PLATFORM_ID } from '@angular/core';
import type { Key } from './key';
import type { HttpCacheOptions } from './options';
import { newerFields } from './rules';
import { tagsOfRequest, userTag } from './tags';

/** The most tags to remember. Past that, every copy is distrusted. */
const MOST_TAGS = 1000;

/**
 * The browser's own cache lies behind ours, hears of no invalidation, and within `max-age` would hand back the very
 * response that was dropped. So under `lifetime: 'headers'`, a request with a tag that has ever been invalidated has
 * the browser ask the server. That costs little: ours is sent only when it holds nothing fresh.
 */
export class BrowserCache {
  readonly #canBypass: boolean;
  /** Whether the option `tags` gives a response tags that its request does not show. */
  readonly #hasHiddenTags: boolean;
  #distrusted: Set<string> | 'all' = new Set();

  constructor({ lifetime, tags }: HttpCacheOptions) {
    this.#canBypass = lifetime === 'headers' && !isPlatformServer(inject(PLATFORM_ID)) && !injectUsesXhr();
    this.#hasHiddenTags = !!tags;
  }

  distrust(tags: readonly string[]): void {
    if (!this.#canBypass || this.#distrusted === 'all') return;
    for (const tag of tags) this.#distrusted.add(tag);
    const mayMeanAny = this.#hasHiddenTags && tags.some((tag) => tag.startsWith(userTag('')));
    if (mayMeanAny || this.#distrusted.size > MOST_TAGS) this.distrustAll();
  }

  distrustAll(): void {
    if (this.#canBypass) this.#distrusted = 'all';
  }

  /** It takes the `cache` option, which older versions of Angular ignore. A header would need a CORS preflight. */
  bypassIfDistrusted(request: HttpRequest<unknown>, key: Key): HttpRequest<unknown> {
    const distrusted = this.#distrusted;
    const applies = distrusted === 'all' || tagsOfRequest(key).some((tag) => distrusted.has(tag));
    const update: object = { cache: 'no-cache' };
    return applies && !newerFields(request).cache ? request.clone(update) : request;
  }
}

/** That backend warns of the `cache` option. It is told by a field, since naming its class would put it in every bundle. */
const injectUsesXhr = (): boolean => 'xhrFactory' in (inject(HttpBackend, { optional: true }) ?? {});
