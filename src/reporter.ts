import type { CacheEvent, Eviction, EvictionCause } from './events';
import { Channel } from './internal/channel';
import type { News } from './internal/news';
import { type CacheStats, noStats } from './stats';

/** Turns what happens into statistics and events. */
export class Reporter<K, V> {
  readonly evictions: Channel<Eviction<K, V>>;
  readonly events: Channel<CacheEvent<K, V>>;
  counts: CacheStats = noStats();

  constructor(news: News) {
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

  evicted(key: K, value: V, cause: EvictionCause): void {
    if (cause === 'size' || cause === 'expired') this.counts.evictions++;
    if (this.evictions.observed) this.evictions.publish({ key, value, cause });
    if (this.events.observed) this.events.publish({ type: 'eviction', key, value, cause });
  }
}
