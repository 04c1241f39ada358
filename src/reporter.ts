import type { CacheEvent, Eviction, EvictionCause } from './events';
import { Channel } from './internal/channel';
import { CHANGED_KEY, keyAsTaken, type KeyOf } from './internal/key-identity';
import type { News } from './internal/news';
import { type CacheStats, noStats } from './stats';

/** Turns what happens into statistics and events. */
export class Reporter<K, V> {
  readonly #news: News;
  readonly #keyOf: () => KeyOf<K> | undefined;
  readonly evictions: Channel<Eviction<K, V>>;
  readonly events: Channel<CacheEvent<K, V>>;
  counts: CacheStats = noStats();

  constructor(news: News, keyOf: () => KeyOf<K> | undefined) {
    this.#news = news;
    this.#keyOf = keyOf;
    this.evictions = new Channel(news);
    this.events = new Channel(news);
  }

  hit(key: K): void {
    this.counts.hits++;
    if (this.events.observed) this.events.publish({ type: 'hit', key });
  }

  missed(key: K): void {
    this.counts.misses++;
    if (this.events.observed) this.events.publish({ type: 'miss', key });
  }

  wrote(key: K, value: V): void {
    if (this.events.observed) this.events.publish({ type: 'write', key, value });
  }

  loaded(key: K, duration: number, refresh: boolean, failure?: { error: unknown }): void {
    this.counts.loadTime += duration;
    if (failure) this.counts.loadFailures++;
    if (!this.events.observed) return;
    const load = { key, duration, refresh };
    this.events.publish(failure ? { type: 'load-error', ...load, ...failure } : { type: 'load', ...load });
  }

  evicted(id: unknown, key: K, value: V, cause: EvictionCause): void {
    if (cause === 'size' || cause === 'expired') this.counts.evictions++;
    if (this.evictions.observed || this.events.observed) this.#publishEviction(id, key, value, cause);
  }

  #publishEviction(id: unknown, key: K, value: V, cause: EvictionCause): void {
    const eviction = { key, value, cause };
    const event = { type: 'eviction' as const, ...eviction };
    const keyOf = this.#keyOf();
    // The key may have been changed since it was stored. `keyOf` is user code, and has to wait for the news.
    if (keyOf) {
      this.#news.post(() => {
        const taken = keyAsTaken(keyOf, id, key);
        if (taken !== CHANGED_KEY) eviction.key = event.key = taken;
      });
    }
    this.evictions.publish(eviction);
    this.events.publish(event);
  }
}
