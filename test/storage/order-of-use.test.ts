import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { evictionsOf, manualLoader, record } from '../support';

const lruOfTwo = (options) => new ObservableCache({ maxSize: 2, policy: 'lru', ...options });

describe('the order of eviction', () => {
  it('counts an overwrite as a use', () => {
    const cache = lruOfTwo().set('a', 1).set('b', 2).set('a', 3).set('c', 4);
    expect([...cache.keys()]).toEqual(['a', 'c']);
  });

  it.each([
    ['read', (cache) => cache.getIfPresent('watched')],
    ['overwritten', (cache) => cache.set('watched', 0)],
  ])('does not take in a watched entry that is %s', (_name, use) => {
    const cache = lruOfTwo().set('gone', 0).set('a', 1);
    cache.delete('gone');
    record(cache.watch('watched', () => 0));
    use(cache);
    const evictions = evictionsOf(cache);
    cache.set('b', 2).set('c', 3).set('d', 4);
    expect(evictions).toEqual(['a=1 size', 'b=2 size']);
  });

  it('makes no room for a key that has no entry when its last watcher leaves', () => {
    const cache = lruOfTwo({ load: manualLoader().load }).set('a', 1).set('b', 2);
    record(cache.watch('loading')).stop();
    expect([...cache.keys()]).toEqual(['a', 'b']);
  });
});
