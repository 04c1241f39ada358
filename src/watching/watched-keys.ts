import type { News } from '../internal/news';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Pins } from '../storage/store';
import type { Watch } from './watch';

/** The watched keys by identity. Others note changes here, and watchers are told at the end of the call. */
export class WatchedKeys<K, V> extends Map<unknown, Watch<K, V>> implements Pins<V> {
  readonly #news: News;
  readonly changed = new Set<Watch<K, V>>();
  /** Watches whose last result was not stored, with its tags: no index finds these for an invalidation. */
  readonly unstored = new Map<Watch<K, V>, readonly string[] | undefined>();

  constructor(news: News) {
    super();
    this.#news = news;
  }

  holds(id: unknown): boolean {
    return this.size > 0 && this.has(id);
  }

  /** The key's watch, if it has one, marked as changed. */
  edit(id: unknown): Watch<K, V> | undefined {
    const watch = this.size ? this.get(id) : undefined;
    if (watch) {
      this.changed.add(watch);
      this.#news.wake();
    }
    return watch;
  }

  wrote(id: unknown, value: Maybe<V>, stored: boolean, tags?: readonly string[]): void {
    const watch = this.reset(id, value, false)!;
    if (!stored) this.unstored.set(watch, tags);
  }

  expired(id: unknown): void {
    const watch = this.edit(id)!;
    watch.value = ABSENT;
    // After a failure, the reload waits out the backoff.
    watch.stale ||= !watch.failure;
  }

  /** A load has begun: the last failure is no longer news, and a value that was never stored is out of date. */
  loading(id: unknown): void {
    const watch = this.edit(id);
    if (!watch) return;
    watch.stale = false;
    watch.failure = undefined;
    if (this.unstored.delete(watch)) watch.value = ABSENT;
  }

  reset(id: unknown, value: Maybe<V>, stale: boolean): Watch<K, V> | undefined {
    const watch = this.edit(id);
    if (watch) {
      watch.reset(value, stale);
      this.unstored.delete(watch);
    }
    return watch;
  }
}
