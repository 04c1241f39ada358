import { EMPTY } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { explode, record, tick, useVirtualTime } from '../support';

useVirtualTime();

describe("an entry's terms", () => {
  describe('with all four times given', () => {
    const TIMES = {
      refreshAfterWrite: 5,
      expireAfterAccess: 10,
      expireAfterWrite: 20,
      expireAfterCreate: 30,
    };

    it('make it due after refreshAfterWrite', () => {
      expect(new ObservableCache(TIMES).set('k', 1).describe('k').refreshAt).toBe(5);
    });

    it.each([
      ['expireAfterAccess', 'left alone', () => {}],
      ['expireAfterWrite', 'read all the time', (cache) => cache.getIfPresent('k')],
      ['expireAfterCreate', 'written all the time', (cache) => cache.set('k', 2)],
    ])('end it after %s if it is %s', (limit, _how, use) => {
      const cache = new ObservableCache(TIMES).set('k', 1);
      for (let time = 1; time < TIMES[limit]; time++) {
        tick(1);
        expect(cache.has('k')).toBe(true);
        use(cache);
      }
      tick(1);
      expect(cache.has('k')).toBe(false);
    });
  });

  it('do not pass to the entry that is stored after it has left', () => {
    const cache = new ObservableCache().set('old', 1, { tags: ['t'], expireAfterWrite: 10 });
    cache.delete('old');
    cache.set('new', 2);
    cache.invalidateTags('t');
    expect(cache.dump().entries).toStrictEqual([{ key: 'new', value: 2 }]);
  });

  it('give watchers a schedule again once a value is no longer refreshed at each read', () => {
    const load = vi.fn(() => 'loaded');
    const cache = new ObservableCache({ load, refreshAfterWrite: (value) => (value === 'draft' ? 0 : 10) });
    cache.set('k', 'draft').set('k', 'final');
    const seen = record(cache.watch('k'));
    tick(10);
    expect(seen).toEqual(['final', 'loaded']);
  });

  it('keep the count of failures in a row through a revalidation', () => {
    const refreshBackoff = vi.fn(() => 1000);
    const cache = new ObservableCache({ load: explode, refreshAfterWrite: 0, refreshBackoff }).set('k', 1);
    cache.getIfPresent('k');
    cache.revalidate();
    cache.getIfPresent('k');
    expect(refreshBackoff.mock.calls.map(([_error, failures]) => failures)).toEqual([1, 2]);
  });
});

describe('a remembered absence lasts for expireAbsentAfter', () => {
  function expectAbsenceToLast(cache, time) {
    const load = () => 'found';
    tick(time - 1);
    record(cache.get('k', load));
    expect(cache.has('k')).toBe(false);
    tick(1);
    record(cache.get('k', load));
    expect(cache.has('k')).toBe(true);
  }

  it('beyond the expireAfterCreate of the value that it replaced', () => {
    const cache = new ObservableCache({ expireAfterCreate: 10, expireAbsentAfter: 100 }).set('k', 1);
    record(cache.refresh('k', () => EMPTY));
    expectAbsenceToLast(cache, 100);
  });

  it('beyond expireAfterAccess, when its last watcher has left', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAfterAccess: 10, expireAbsentAfter: 100 });
    record(cache.watchState('k')).stop();
    expectAbsenceToLast(cache, 100);
  });
});
