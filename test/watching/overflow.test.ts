import { EMPTY, NEVER } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { atEachPlace, overflowIn } from '../overflow';
import { explode, record, statesOf, useVirtualTime } from '../support';

useVirtualTime();

it.each([
  ['a stored value', () => 1, Infinity],
  ['a value that was not stored', () => 1, 0],
  ['an absence', () => EMPTY, Infinity],
  ['a failure', explode, Infinity],
  ['a load under way', () => NEVER, Infinity],
])('a stack overflow in another key does not disturb the watcher of %s', (_what, loader, lifetime) => {
  const load = vi.fn(loader);
  const cache = new ObservableCache({ load, expireAfterWrite: lifetime });
  const states = statesOf(cache, 'k');
  const before = [...states];
  overflowIn(cache);
  expect(states).toEqual(before);
  expect(load).toHaveBeenCalledOnce();
});

describe('wherever the stack overflows', () => {
  it('in invalidate, a watcher is left neither loading nor with a value that the cache lacks', () => {
    atEachPlace((strike) => {
      const load = vi.fn(() => 'loaded');
      const cache = new ObservableCache({ load }).set('k', 'old');
      const states = statesOf(cache, 'k');
      strike(() => cache.invalidate('k'));
      // What the overflow left undelivered goes with the next call.
      cache.has('other');
      // The overflow may fail the reload, or lose its result.
      const withoutValue = load.mock.calls.length ? ['error', 'absent'] : ['error'];
      const allowed = cache.has('k') ? [`ready ${cache.peek('k')}`] : withoutValue;
      expect(allowed).toContain(states.at(-1));
    });
  });

  it('in set, a watcher ends up with a stored value, and keeps it through a refresh', () => {
    atEachPlace((strike) => {
      const cache = new ObservableCache({ load: () => 'loaded' }).set('k', 'old');
      const states = statesOf(cache, 'k');
      strike(() => cache.set('k', 'written'));
      const stored = cache.peek('k');
      expect(states.at(-1)).toBe(`ready ${stored}`);
      record(cache.refresh('k', () => NEVER));
      expect(states.at(-1)).toBe(`refreshing ${stored}`);
    });
  });

  it('as a watcher comes, the key is out of use once that has left', () => {
    atEachPlace((strike) => {
      const cache = new ObservableCache();
      let watcher;
      strike(() => (watcher = statesOf(cache, 'k')));
      watcher.stop();
      expect(cache.describe('k')).toBeUndefined();
    });
  });

  it('as a watcher leaves, it is no longer counted, and the other still is', () => {
    atEachPlace((strike) => {
      const cache = new ObservableCache().set('k', 1);
      const [leaving, staying] = [record(cache.watch('k')), record(cache.watch('k'))];
      strike(leaving.stop);
      cache.set('k', 2);
      expect([cache.describe('k').watchers, staying]).toEqual([1, [1, 2]]);
    });
  });
});
