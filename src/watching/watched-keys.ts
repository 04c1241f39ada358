import type { News } from '../internal/news';
import type { Failure, WatchListener } from '../loading/watch-listener';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Pins } from '../storage/store';
import type { Backoff } from '../storage/terms-table';
import type { Removal } from '../tier';
import type { Watch } from './watch';

/** The watched keys by identity. Others report changes here, and watchers are told at the end of the call. */
export class WatchedKeys<K, V> implements Pins<V>, WatchListener {
  readonly #news: News;
  readonly all = new Map<unknown, Watch<K, V>>();
  readonly changed = new Set<Watch<K, V>>();
  /** Watches whose last result was not stored, with its tags: no index finds these for an invalidation. */
  readonly unstored = new Map<Watch<K, V>, readonly string[] | undefined>();
  /** The number of watched keys, in a field because every hit asks. */
  size = 0;

  constructor(news: News) {
    this.#news = news;
  }

  add(watch: Watch<K, V>): void {
    this.all.set(watch.id, watch);
    this.size++;
  }

  delete(watch: Watch<K, V>): void {
    this.all.delete(watch.id);
    this.size--;
    this.changed.delete(watch);
    this.unstored.delete(watch);
    this.#news.requestSettling();
  }

  holds(id: unknown): boolean {
    return this.size > 0 && this.all.has(id);
  }

  /** The key's watch, if it has one, marked as changed. */
  edit(id: unknown): Watch<K, V> | undefined {
    const watch = this.size ? this.all.get(id) : undefined;
    if (watch) {
      this.changed.add(watch);
      this.#news.requestSettling();
    }
    return watch;
  }

  wrote(id: unknown, value: Maybe<V>, stored: boolean, tags?: readonly string[]): void {
    const watch = this.edit(id)!;
    watch.restart(value, stored ? 'entry' : 'unstored');
    this.unstored.delete(watch);
    if (!stored) this.unstored.set(watch, tags);
  }

  /** The key was removed here, or `'replaced'` by another instance. */
  removed(id: unknown, cause: Removal | 'replaced'): void {
    const watch = this.edit(id);
    if (!watch) return;
    if (cause === 'replaced') watch.restart(watch.value, 'outdated');
    else watch.restart(ABSENT, 'entry');
    if (cause !== 'deleted') watch.requestReload();
    this.unstored.delete(watch);
  }

  revalidated(id: unknown): void {
    const watch = this.edit(id);
    if (watch?.loadable) watch.revalidate();
  }

  /** The key has no load under way, and so no reason to show an outdated value. */
  noteNoLoad(watch: Watch<K, V>): void {
    watch.noteNoLoad();
    if (watch.origin === 'entry') this.unstored.delete(watch);
  }

  expired(id: unknown): void {
    this.edit(id)!.expire();
  }

  failuresOf(id: unknown): number {
    return this.all.get(id)?.backoff?.failures ?? 0;
  }

  loadBegan(id: unknown): void {
    const watch = this.edit(id);
    if (!watch) return;
    watch.beginLoad();
    // An outdated value is still on show, so an invalidation has to find it.
    if (watch.origin !== 'outdated') this.unstored.delete(watch);
  }

  loadEnded(id: unknown): void {
    this.edit(id);
  }

  loadFailed(id: unknown, failure: Failure, backoff: Backoff): void {
    this.edit(id)?.failLoad(failure, backoff);
  }

  requestReload(id: unknown): void {
    this.edit(id)?.requestReload();
  }
}
