import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { evictionsOf, tick, useVirtualTime } from '../support';

useVirtualTime();

const twoDeadlines = () =>
  new ObservableCache().set('early', 1, { expireAfterWrite: 10 }).set('late', 2, { expireAfterWrite: 20 });

describe('the timer', () => {
  it('expires only what is due after the clock has stepped back a second', () => {
    const cache = twoDeadlines();
    vi.setSystemTime(-1000);
    cache.cleanUp();
    const evictions = evictionsOf(cache);
    tick(19);
    expect(evictions).toEqual(['early=1 expired']);
    tick(1);
    expect(evictions).toEqual(['early=1 expired', 'late=2 expired']);
  });

  it.each([10, 15])('that died before ringing at 10 ms is replaced by a call at %i ms', (time) => {
    const cache = twoDeadlines();
    const evictions = evictionsOf(cache);
    vi.clearAllTimers();
    vi.setSystemTime(time);
    cache.cleanUp();
    tick(20 - time);
    expect(evictions).toEqual(['early=1 expired', 'late=2 expired']);
  });
});

describe('the clock', () => {
  const watchedScheduler = () => ({ now: vi.fn(() => 0), schedule: vi.fn() });

  it.each([
    ['a plain entry', undefined],
    ['an entry with tags', { tags: ['t'] }],
  ])('is not read to write %s while nothing has a deadline', (_name, options) => {
    const scheduler = watchedScheduler();
    new ObservableCache({ scheduler }).set('k', 1, options).set('k', 2, options);
    expect(scheduler.now).not.toHaveBeenCalled();
  });

  it('is not read by a hit on an entry with no deadline, beside one that has one', () => {
    const scheduler = watchedScheduler();
    const cache = new ObservableCache({ scheduler }).set('timed', 1, { expireAfterWrite: 9 });
    const keys = [1, 2, 3, 4, 5];
    for (const key of keys) cache.set(key, key);
    scheduler.now.mockClear();
    expect(keys.map((key) => cache.getIfPresent(key))).toEqual(keys);
    expect(keys.map((key) => cache.peek(key))).toEqual(keys);
    expect(scheduler.now).not.toHaveBeenCalled();
  });
});
