import { NEVER, of, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { invalidateOn } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { isReleased } from './garbage';

const rich = (options) =>
  new ObservableCache({ maxSize: 50, expireAfterWrite: 1e6, tags: () => ['t'], ...options });
const flood = (cache) => cache.setAll(Array.from({ length: 60 }, (_, i) => [i, i]));
const holding = (object) => () => object;

describe('the garbage collector', () => {
  it('leaves a value that is stored', async () => {
    expect(await isReleased((value) => rich().set('k', value))).toBe(false);
  });

  it.each([
    ['replaced', (cache) => cache.set('k', 1)],
    ['deleted', (cache) => cache.delete('k')],
    ['invalidated', (cache) => cache.invalidateTags('t')],
    ['evicted', (cache) => cache.resize(0)],
    ['disposed of', (cache) => cache.dispose()],
  ])('takes a value that was loaded, watched and %s', async (_how, remove) => {
    const use = (value) => {
      const cache = rich();
      cache.watch('k', holding(value)).subscribe().unsubscribe();
      cache.mutate('k', holding(value)).subscribe();
      remove(cache);
      return cache;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it('takes an evicted key, though the policy remembers it', async () => {
    const use = (key) => {
      const cache = flood(flood(rich()).set(key, 1));
      expect(cache.has(key)).toBe(false);
      return cache;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it.each([
    ['get', (cache) => cache.get('k')],
    ['watch', (cache) => cache.watch('k')],
    ['mutate', (cache) => cache.mutate('k', () => NEVER)],
    ['evictions$', (cache) => cache.evictions$],
  ])('takes a subscriber that left %s, while others stay', async (_name, stream) => {
    const use = (object) => {
      const cache = new ObservableCache({ load: () => NEVER });
      const leaving = stream(cache).subscribe(holding(object));
      const staying = stream(cache).subscribe();
      leaving.unsubscribe();
      return [cache, staying];
    };
    expect(await isReleased(use)).toBe(true);
  });

  it('takes the predicate of an invalidation', async () => {
    const use = (object) => {
      const cache = rich();
      cache.invalidateWhere(holding(object));
      return cache;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it('takes a disposed cache, whose timers and sources held it', async () => {
    const source = new Subject();
    const use = (object) => {
      const cache = rich({ load: () => source, loadTimeout: 1e6, clone: holding(object) }).set('k', 1);
      for (const stream of [cache.watch('k'), cache.get('loading'), cache.evictions$]) stream.subscribe();
      cache.dispose();
      return source;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it("takes an operator's value and source once its notifier has emitted", async () => {
    const notifier = new Subject();
    const use = (value) => {
      of(value).pipe(invalidateOn(notifier)).subscribe();
      notifier.next();
      return notifier;
    };
    expect(await isReleased(use)).toBe(true);
  });
});
