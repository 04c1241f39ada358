import { CacheAdapter } from '../cache-adapter';
import type { AnyCache } from '../engine-facts';
import type { Totals } from './cache-port';
import { PLAIN, type Presenter } from './presenter';
import { Recorder } from './recorder';
import type { RequestLog } from './request-log';
import { Warnings } from './warnings';

/** All that one panel knows. It has no DOM and no timer: the panel calls `tick`, and reads it. */
export class Session {
  readonly now: () => number;
  readonly warnings = new Warnings();
  readonly #byCache = new Map<AnyCache, Recorder>();
  /** It is replaced, not changed, when a cache comes or goes. */
  recorders: readonly Recorder[] = [];
  /** Only where there is an HTTP cache. */
  requests: RequestLog | undefined;

  constructor(now: () => number) {
    this.now = now;
  }

  /** Records a cache until it is disposed. A name that is taken gets a number, and a cache that is known keeps its first. */
  add(name: string, cache: AnyCache, presenter: Presenter = PLAIN): Recorder {
    const known = this.#byCache.get(cache);
    if (known) return known;
    const taken = new Set(this.recorders.map((recorder) => recorder.name));
    let unique = name;
    for (let n = 2; taken.has(unique); n++) unique = `${name} ${n}`;
    const recorder = new Recorder(unique, new CacheAdapter(cache), presenter, this);
    this.recorders = [...this.#byCache.set(cache, recorder).values()];
    return recorder;
  }

  remove(cache: AnyCache): void {
    this.#byCache.get(cache)?.stop();
    this.#byCache.delete(cache);
    this.recorders = [...this.#byCache.values()];
  }

  tick(): void {
    for (const [cache, recorder] of this.#byCache) {
      if (recorder.cache.disposed) this.remove(cache);
      else recorder.checkOpenSources();
    }
  }

  close(): void {
    for (const cache of this.#byCache.keys()) this.remove(cache);
  }
}

export function sumTotals(recorders: readonly Recorder[]): Totals {
  const sum = { entries: 0, hits: 0, misses: 0, joins: 0, loads: 0, failures: 0, evictions: 0 };
  for (const { cache } of recorders) {
    const totals = cache.totals();
    for (const name of Object.keys(sum) as (keyof Totals)[]) sum[name] += totals[name];
  }
  return sum;
}
