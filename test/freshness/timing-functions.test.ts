import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { boom, catchUnhandled, explode, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

describe('refreshAfterWrite as a function', () => {
  it("gives each value its own age, which is a watcher's schedule", () => {
    const lives = [10, 30, Infinity];
    const cache = new ObservableCache({
      load: () => ({ at: Date.now(), life: lives.shift() }),
      refreshAfterWrite: (token, key) => token.life - key,
    });
    const seen = record(cache.watch(5));
    tick(1000);
    expect(seen.map(({ at }) => at)).toEqual([0, 5, 30]);
  });

  it.each([0, -5])('refreshes at each read for %i, and gives watchers no schedule', (age) => {
    let version = 0;
    const cache = new ObservableCache({ load: () => ++version, refreshAfterWrite: () => age });
    const seen = record(cache.watch('k'));
    tick(100);
    cache.getIfPresent('k');
    expect(seen).toEqual([1, 2]);
  });

  it('fails the write if it gives no number, unless the entry has its own', () => {
    const cache = new ObservableCache({ refreshAfterWrite: () => NaN });
    expect(() => cache.set('k', 1)).toThrow('the result of refreshAfterWrite must be a number; got NaN');
    expect(cache.set('k', 2, { refreshAfterWrite: 5 }).describe('k').refreshAt).toBe(5);
  });
});

describe('refreshBackoff as a function', () => {
  const notFound = { status: 404 };
  function setUp() {
    const { load, loads } = manualLoader();
    const refreshBackoff = vi.fn((error, failures) => (error === notFound ? Infinity : 10 * failures));
    return { loads, refreshBackoff, cache: new ObservableCache({ load, refreshBackoff }) };
  }

  it('sets each pause, and a new try carries the last error', () => {
    const { cache, loads, refreshBackoff } = setUp();
    const states = record(cache.watchState('k'));
    loads[0].reject(boom);
    tick(10);
    loads[1].reject('again');
    tick(19);
    expect(loads.length).toBe(2);
    tick(1);
    loads[2].resolve(1);
    record(cache.refresh('k'));
    expect(states).toStrictEqual([
      { status: 'loading' },
      { status: 'error', error: boom },
      { status: 'loading', lastError: boom },
      { status: 'error', error: 'again' },
      { status: 'loading', lastError: 'again' },
      { status: 'ready', value: 1 },
      { status: 'refreshing', value: 1 },
    ]);
    expect(refreshBackoff.mock.calls).toEqual([
      [boom, 1, 'k'],
      ['again', 2, 'k'],
    ]);
  });

  it.each([
    ['an invalidation', (cache) => cache.invalidate('k')],
    ['refresh', (cache) => record(cache.refresh('k'))],
    ['revalidate', (cache) => cache.revalidate()],
    ['a new reader', (cache) => record(cache.get('k'))],
  ])('stops trying a watched key that is not found, with its error shown, until %s', (_name, resume) => {
    const { cache, loads } = setUp();
    const states = record(cache.watchState('k'));
    loads[0].reject(notFound);
    tick(1e9);
    expect([states.at(-1), loads.length, vi.getTimerCount()]).toEqual([
      { status: 'error', error: notFound },
      1,
      0,
    ]);
    resume(cache);
    expect(loads.length).toBe(2);
  });

  it('stops the refreshes of a stored value, until a later failure says otherwise', () => {
    const { cache, loads } = setUp();
    cache.set('k', 1, { refreshAfterWrite: 0 }).getIfPresent('k');
    loads[0].reject(notFound);
    tick(1e9);
    expect([cache.getIfPresent('k'), loads.length]).toEqual([1, 1]);
    record(cache.refresh('k'));
    loads[1].reject(boom);
    tick(20);
    expect([cache.getIfPresent('k'), loads.length]).toEqual([1, 3]);
  });

  it.each([
    [explode, 'boom'],
    [() => undefined, 'the result of refreshBackoff must be a number, 0 or more; got undefined'],
  ])('is reported if it is at fault, and the default pause applies', (refreshBackoff, text) => {
    const unhandled = catchUnhandled();
    const { load, loads } = manualLoader();
    const states = record(new ObservableCache({ load, refreshBackoff }).watchState('k'));
    loads[0].reject('down');
    tick(999);
    expect([states.at(-1).error, loads.length, unhandled[0].message]).toEqual([
      'down',
      1,
      expect.stringContaining(text),
    ]);
    tick(1);
    expect(loads.length).toBe(2);
  });
});
