import { NEVER, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { manualCache } from '../manual-cache';
import { boom, record, statesOf, tick, useVirtualTime } from '../support';

useVirtualTime();

it('the reload of an invalidated key is cancelled when its watcher leaves', () => {
  const { cache, loads } = manualCache();
  const watcher = record(cache.set('k', 1).watch('k'));
  cache.invalidate('k');
  watcher.stop();
  expect(loads[0].open).toBe(false);
});

it('a predicate is asked once about a watched entry', () => {
  const cache = new ObservableCache();
  const where = vi.fn(() => false);
  record(cache.watch('k'));
  cache.set('k', 1).invalidateWhere(where);
  expect(where.mock.calls).toEqual([[1, 'k']]);
});

describe('a watched key that nobody can load', () => {
  it('has no timer for its refresh', () => {
    record(new ObservableCache({ refreshAfterWrite: 10 }).set('k', 1).watch('k'));
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('a watched key whose only loader has left with another watcher', () => {
  function revalidated(options) {
    const cache = new ObservableCache(options);
    const states = statesOf(cache, 'k');
    record(cache.watch('k', () => 1)).stop();
    cache.revalidate();
    return { cache, states };
  }

  describe.each([
    ['a stored value', Infinity, 'refreshing 1'],
    ['a value that was not stored', 0, 'loading'],
  ])('and that has %s', (_what, expireAfterWrite, duringLoad) => {
    it('still shows it after a revalidation', () => {
      expect(revalidated({ expireAfterWrite }).states.at(-1)).toBe('ready 1');
    });

    it(`is '${duringLoad}' during the first load after a revalidation`, () => {
      const { cache, states } = revalidated({ expireAfterWrite });
      record(cache.refresh('k', () => NEVER));
      expect(states.at(-1)).toBe(duringLoad);
    });
  });
});

describe('a value that only its watchers hold', () => {
  /** The key is watched, and has been given the value `'old'`, which is its own tag. */
  function withUnstoredValue(options) {
    const { cache, loads } = manualCache({ expireAfterWrite: 0, tags: (value) => [value], ...options });
    const states = statesOf(cache, 'k');
    loads[0].resolve('old');
    return { cache, loads, states };
  }

  it('is left alone by an invalidation of tags if it has none', () => {
    const { cache, states } = withUnstoredValue({ tags: undefined });
    cache.invalidateTags('t');
    expect(states).toEqual(['loading', 'ready old']);
  });

  it('goes when the reload that a revalidation began fails', () => {
    const { cache, loads, states } = withUnstoredValue();
    cache.revalidate();
    loads[1].reject(boom);
    expect(states).toEqual(['loading', 'ready old', 'refreshing old', 'error']);
  });

  it('takes its tags with it then, so that they do not cut the backoff short', () => {
    const { cache, loads } = withUnstoredValue();
    cache.revalidate();
    loads[1].reject(boom);
    cache.invalidateTags('old');
    expect(loads).toHaveLength(2);
  });

  it("takes its tags with it when a reader's load begins, so that they do not overtake that load", () => {
    const { cache, loads, states } = withUnstoredValue();
    record(cache.get('k'));
    cache.invalidateTags('old');
    loads[1].resolve('new');
    expect([states.at(-1), loads.length]).toEqual(['ready new', 2]);
  });
});

describe('after a failure', () => {
  it('a new watcher does not make the others hear of it again', () => {
    const { cache, loads } = manualCache();
    const states = statesOf(cache.set('k', 1), 'k');
    cache.revalidate();
    loads[0].reject(boom);
    record(cache.watch('k'));
    expect(states).toEqual(['ready 1', 'refreshing 1', 'error 1']);
  });

  it("a new watcher's try counts as one more in the row", () => {
    const refreshBackoff = vi.fn(() => 10);
    const { cache, loads } = manualCache({ refreshBackoff });
    record(cache.watchState('k'));
    loads[0].reject(boom);
    expect(record(cache.watchState('k'))).toEqual([{ status: 'loading', lastError: boom }]);
    loads[1].reject(boom);
    expect(refreshBackoff).toHaveBeenLastCalledWith(boom, 2, 'k');
  });

  it('an invalidation takes lastError off a try that is under way', () => {
    const { cache, loads } = manualCache({ refreshBackoff: () => 10 });
    const states = record(cache.watchState('k'));
    loads[0].reject(boom);
    tick(10);
    cache.invalidate('k');
    expect(states.slice(2)).toEqual([{ status: 'loading', lastError: boom }, { status: 'loading' }]);
  });
});

describe('an optimistic value', () => {
  it('is not shown while an invalidated key has no value', () => {
    const { cache } = manualCache();
    const states = statesOf(cache.set('k', 'old'), 'k');
    record(NEVER.pipe(updates(cache, { key: 'k' }, { optimistic: () => 'edited' })));
    cache.invalidate('k');
    expect(states).toEqual(['ready old', 'ready edited', 'loading']);
  });

  describe.each([
    ['expires', () => vi.setSystemTime(10)],
    ['is invalidated', (cache) => cache.invalidate('k')],
  ])('whose entry %s just as the write is stored', (_how, remove) => {
    it.each(['before', 'after'])('goes with it, for a watcher who came %s the entry', (when) => {
      const weigh = (value) => {
        if (value === 'edited') remove(cache);
        return 1;
      };
      const { cache } = manualCache({ weigh, expireAfterWrite: 10 });
      const request = new Subject();
      if (when === 'after') cache.set('k', 'old');
      const states = statesOf(cache, 'k');
      if (when === 'before') cache.set('k', 'old');
      record(request.pipe(updates(cache, { key: 'k' }, { optimistic: () => 'edited' })));
      request.complete();
      expect(states.at(-1)).toBe('loading');
    });
  });

  it.each([
    ['writes', (cache) => cache.set('k', 3), 'ready 3, edited'],
    ['deletes', (cache) => cache.delete('k'), 'absent'],
  ])('is not shown after what its own function %s', (_what, change, expected) => {
    const cache = new ObservableCache().set('k', 1);
    const states = statesOf(cache, 'k');
    const optimistic = (value) => {
      if (value === 2) change(cache);
      return `${value}, edited`;
    };
    record(NEVER.pipe(updates(cache, { key: 'k' }, { optimistic })));
    cache.set('k', 2);
    expect(states).toEqual(['ready 1', 'ready 1, edited', expected]);
  });
});
