import { describe, expect, it } from 'vitest';
import { manualCache } from '../manual-cache';
import { boom, DONE, record, statesOf, tick, useVirtualTime } from '../support';

useVirtualTime();

const setUp = (options) => manualCache({ mode: 'live', ...options });

describe('a live source that lingers', () => {
  it('is let go when its key is revalidated', () => {
    const { cache, loads } = setUp({ linger: 100 });
    record(cache.get('k'));
    loads[0].emit(1);
    cache.revalidate();
    expect([loads[0].open, cache.peek('k')]).toEqual([false, 1]);
  });

  it('is let go then too if a watcher had only taken it up again', () => {
    const { cache, loads } = setUp({ linger: 100 });
    record(cache.set('k', 1).watch('k')).stop();
    expect(loads[0].open).toBe(true);
    cache.revalidate();
    expect(loads[0].open).toBe(false);
  });

  it('is let go if its first value was invalidated', () => {
    const { cache, loads } = setUp({ linger: 100, tags: () => ['t'] });
    const seen = record(cache.get('k'));
    cache.invalidateTags('t');
    loads[0].emit(1);
    expect([seen, loads[0].open]).toEqual([[1, DONE], false]);
  });

  it('stays for a watcher who comes after its first value', () => {
    const { cache, loads } = setUp({ linger: 100 });
    record(cache.get('k')).stop();
    loads[0].emit(1);
    record(cache.watch('k'));
    tick(200);
    expect(loads.map(({ open }) => open)).toEqual([true]);
  });
});

describe('a new watcher', () => {
  it('subscribes a live source again that has ended', () => {
    const { cache, loads } = setUp();
    const first = record(cache.watch('k'));
    loads[0].resolve(1);
    record(cache.watch('k'));
    loads[1].emit(2);
    expect(first).toEqual([1, 2]);
  });

  it('does not subscribe it while an absence is remembered', () => {
    const { cache, loads } = setUp({ expireAbsentAfter: 100 });
    record(cache.get('k'));
    loads[0].complete();
    expect([statesOf(cache, 'k'), loads.length]).toEqual([['absent'], 1]);
  });
});

describe('a live flight that set has answered', () => {
  it('is past no loadTimeout, however long its source is quiet', () => {
    const { cache, loads } = setUp({ loadTimeout: 10 });
    const states = statesOf(cache, 'k');
    cache.set('k', 1);
    tick(20);
    record(cache.watch('k'));
    expect([states, loads.map(({ open }) => open)]).toEqual([['loading', 'ready 1'], [true]]);
  });

  it('in the queue is still a first load, with no previous value', () => {
    const { cache, loads } = setUp({ maxConcurrentLoads: 1 });
    record(cache.get('other'));
    record(cache.watch('k'));
    cache.set('k', 1);
    expect([loads[1].key, loads[1].context.previous]).toEqual(['k', undefined]);
  });
});

it('a live source that failed after a value that was not stored is tried again as a first load', () => {
  const { cache, loads } = setUp({ expireAfterWrite: 0, refreshBackoff: 10 });
  const states = statesOf(cache, 'k');
  loads[0].emit(1);
  loads[0].reject(boom);
  tick(10);
  expect([states.at(-1), loads.length]).toEqual(['loading', 2]);
});
