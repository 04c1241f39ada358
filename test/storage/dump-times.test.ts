import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { explode, tick, useVirtualTime } from '../support';

useVirtualTime();

/** A cache that has seen the clock step back from 500 to 0. */
function afterStepBack(options) {
  vi.setSystemTime(500);
  const cache = new ObservableCache(options).set('first', 0, { expireAfterWrite: 1 });
  vi.setSystemTime(0);
  cache.delete('first');
  return cache;
}

describe('the times in a dump', () => {
  it.each([
    [9, { idleAt: 9 }],
    [10, {}],
    [11, {}],
  ])('include that of going idle only if it comes first: %i ms against 10', (expireAfterAccess, idle) => {
    const cache = new ObservableCache({ expireAfterAccess, expireAfterWrite: 10 }).set('k', 1);
    expect(cache.dump().entries).toStrictEqual([{ key: 'k', value: 1, expiresAt: 10, ...idle }]);
  });

  it("are written in the scheduler's time after the clock has stepped back", () => {
    const cache = afterStepBack({
      refreshAfterWrite: 10,
      expireAfterAccess: 20,
      expireAfterWrite: 30,
      expireAfterCreate: 40,
    });
    expect(cache.set('k', 1).dump().entries).toStrictEqual([
      { key: 'k', value: 1, refreshAt: 10, idleAt: 20, expiresAt: 30, endsAt: 40 },
    ]);
  });

  it("are read in the scheduler's time after the clock has stepped back", () => {
    const cache = afterStepBack({});
    cache.restore({ version: 1, size: 1, entries: [{ key: 'k', value: 1, expiresAt: 10 }] });
    tick(9);
    expect(cache.has('k')).toBe(true);
    tick(1);
    expect(cache.has('k')).toBe(false);
  });

  it.each([
    ['the end of the pause', 100, 115],
    ['when it came due, if the pause is for ever', Infinity, 10],
  ])('put the refresh of a value whose reload failed at %s', (_name, refreshBackoff, refreshAt) => {
    const cache = new ObservableCache({ load: explode, refreshAfterWrite: 10, refreshBackoff }).set('k', 1);
    tick(15);
    cache.getIfPresent('k');
    expect(cache.dump().entries).toStrictEqual([{ key: 'k', value: 1, refreshAt }]);
  });
});
