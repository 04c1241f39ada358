import { EMPTY, NEVER, of } from 'rxjs';
import { absent, ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { catchUnhandled, DONE, manualLoader, record, statesOf, tick, useVirtualTime } from './support';

useVirtualTime();

describe('get', () => {
  it('does not mistake a key for the identity that keyOf gives another', () => {
    const cache = new ObservableCache({ keyOf: (page) => page - 1 }).set(2, 'second page');
    expect([record(cache.get(1)), record(cache.get(2))]).toEqual([[DONE], ['second page', DONE]]);
  });

  it('refuses a mistaken entry option on a hit too', () => {
    const cache = new ObservableCache().set('k', 1);
    expect(String(record(cache.get('k', undefined, { ttl: 1 }))[0].error)).toContain('unknown option "ttl"');
  });
});

describe('getAsync', () => {
  it('needs no signal to end a load cleanly', async () => {
    const unhandled = catchUnhandled();
    const { load, loads } = manualLoader();
    const value = new ObservableCache({ load }).getAsync('k');
    loads[0].resolve(1);
    tick(0);
    expect([await value, unhandled]).toEqual([1, []]);
  });

  it('says that null is no signal', async () => {
    await expect(new ObservableCache().getAsync('k', { signal: null })).rejects.toThrow(
      'must be an AbortSignal; got null',
    );
  });
});

describe('under an optimistic write, getIfPresent makes no value up', () => {
  function editing(cache) {
    const optimistic = vi.fn(() => 'edited');
    record(NEVER.pipe(updates(cache, { key: 'k' }, { optimistic })));
    return optimistic;
  }

  it('for a key that is missing', () => {
    const cache = new ObservableCache();
    const optimistic = editing(cache);
    expect([cache.getIfPresent('k'), optimistic.mock.calls]).toEqual([undefined, []]);
  });

  it('for a key that is known to be absent', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 10 });
    record(cache.get('k'));
    const optimistic = editing(cache);
    expect([cache.getIfPresent('k'), optimistic.mock.calls]).toEqual([undefined, []]);
  });

  it('for a key that has since been found absent', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 10 }).set('k', 'stored');
    editing(cache);
    expect(cache.getIfPresent('k')).toBe('edited');
    cache.invalidate('k');
    record(cache.get('k'));
    expect(cache.getIfPresent('k')).toBeUndefined();
  });
});

describe('a loader', () => {
  it('may follow the state of its own flight', () => {
    let states;
    const cache = new ObservableCache({
      load: (key) => {
        states = statesOf(cache, key);
        return 'loaded';
      },
    });
    record(cache.get('k'));
    expect(states).toEqual(['loading', 'ready loaded']);
  });

  it('may watch the value that it is refreshing', () => {
    let values;
    const cache = new ObservableCache({
      load: (key) => {
        values = record(cache.watch(key));
        return 'new';
      },
    });
    record(cache.set('k', 'old').refresh('k'));
    expect(values).toEqual(['old', 'new']);
  });
});

it('equals is not asked about an update that gives absent', () => {
  const equals = vi.fn(() => true);
  const cache = new ObservableCache({ equals }).set('k', 1);
  record(cache.mutate('k', () => of(absent)));
  expect([cache.has('k'), equals.mock.calls]).toEqual([false, []]);
});

it('set refuses absent, whatever equals would say of it', () => {
  const cache = new ObservableCache({ equals: () => true }).set('k', 1);
  expect(() => cache.set('k', absent)).toThrow('absent');
});

it("describe gives the scheduler's times after the clock has stepped back", () => {
  vi.setSystemTime(1000);
  const cache = new ObservableCache({ expireAfterWrite: 60, refreshAfterWrite: 20 }).set('k', 1);
  vi.setSystemTime(500);
  expect(cache.describe('k')).toMatchObject({ expiresAt: 560, refreshAt: 520 });
});
