import { EMPTY, throwError } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, evictionsOf, manualLoader, marbles, record, tick, useVirtualTime } from '../support';

useVirtualTime();

function due(options) {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load, refreshAfterWrite: 10, ...options }).set('k', 'old');
  tick(10);
  return { cache, loads };
}

describe('refreshAfterWrite', () => {
  it(
    'serves the old value at once, and loads with no subscriber',
    marbles((m) => {
      const source = m.cold('--(b|)');
      const cache = new ObservableCache({ load: () => source, refreshAfterWrite: 3 }).set('k', 'a');

      m.expect(cache.get('k'), '--^    ').toBeObservable('--(a|)');
      m.expect(cache.get('k'), '---^   ').toBeObservable('---(a|)');
      m.expect(cache.get('k'), '------^').toBeObservable('------(b|)');
      m.expect(source).toHaveSubscriptions('---^-!');
    }),
  );

  it('starts one load for ten reads, and passes it the previous value', () => {
    const { cache, loads } = due();
    for (let i = 0; i < 10; i++) expect(record(cache.get('k'))).toEqual(['old', DONE]);
    expect(loads.map(({ context }) => context.previous)).toEqual(['old']);
  });

  it('gives the old value even if the loader is synchronous', () => {
    const { cache } = due({ load: () => 'new' });
    expect([cache.getIfPresent('k'), cache.peek('k')]).toEqual(['old', 'new']);
  });

  it("uses the reader's loader, and does nothing with none", () => {
    const { cache } = due({ load: undefined });
    expect([cache.getIfPresent('k'), record(cache.get('k', () => 'new')), cache.peek('k')]).toEqual([
      'old',
      ['old', DONE],
      'new',
    ]);
  });

  it('is not started by peek or has', () => {
    const { cache, loads } = due();
    expect([cache.peek('k'), cache.has('k'), loads]).toEqual(['old', true, []]);
  });

  it.each([
    ['delete', undefined],
    ['set', 'x'],
  ])('loses to %s', (method, left) => {
    const { cache, loads } = due();
    cache.getIfPresent('k');
    cache[method]('k', 'x');
    loads[0].resolve('refreshed');
    expect([cache.peek('k'), loads[0].context.signal.aborted]).toEqual([left, true]);
  });

  it('keeps the value after a failure, and backs off from 1 s to 30 s until a success', () => {
    const { cache, loads } = due();
    const failAndWait = (pause) => {
      const count = loads.length;
      loads.at(-1).reject(boom);
      tick(pause - 1);
      expect([cache.getIfPresent('k'), loads.length]).toEqual(['old', count]);
      tick(1);
      expect([cache.getIfPresent('k'), loads.length]).toEqual(['old', count + 1]);
    };
    cache.getIfPresent('k');
    [1000, 2000, 4000, 8000, 16_000, 30_000, 30_000].forEach(failAndWait);
    loads.at(-1).resolve('old');
    tick(10);
    cache.getIfPresent('k');
    failAndWait(1000);
  });

  it('pauses for a fixed refreshBackoff, and lets the value expire meanwhile', () => {
    const { cache } = due({ load: () => throwError(() => boom), refreshBackoff: 5, expireAfterWrite: 22 });
    const loadsAt = Array.from({ length: 12 }, () => (cache.getIfPresent('k'), tick(1), cache.stats().loads));
    expect([loadsAt, cache.has('k')]).toEqual([[1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3], false]);
  });

  it('deletes the entry when the refresh completes empty', () => {
    const { cache } = due({ load: () => EMPTY });
    const evictions = evictionsOf(cache);
    cache.getIfPresent('k');
    expect([cache.has('k'), evictions]).toEqual([false, ['k=old deleted']]);
  });

  it('goes on when a reader joins it after expiry, and leaves', () => {
    const { cache, loads } = due({ expireAfterWrite: 11 });
    cache.getIfPresent('k');
    tick(1);
    const seen = record(cache.get('k'));
    seen.stop();
    loads[0].resolve('new');
    expect([seen, loads.length, cache.peek('k')]).toEqual([[], 1, 'new']);
  });

  it("keeps the entry's own options", () => {
    const cache = new ObservableCache({ load: (_key, { previous }) => previous + 1 });
    cache.set('k', 0, { refreshAfterWrite: 5, tags: ['t'] });
    for (let i = 0; i < 2; i++) {
      tick(5);
      cache.getIfPresent('k');
    }
    expect(cache.peek('k')).toBe(2);
    cache.invalidateTags('t');
    expect(cache.size).toBe(0);
  });
});

describe('refresh', () => {
  it(
    'emits the new value while readers keep the old',
    marbles((m) => {
      const cache = new ObservableCache({ load: () => m.cold('---(b|)') }).set('k', 'a');

      m.expect(cache.refresh('k')).toBeObservable('      ---(b|)');
      m.expect(cache.get('k'), '-^').toBeObservable('    -(a|)');
      m.expect(cache.evictions$).toBeObservable('        ---e', {
        e: { key: 'k', value: 'a', cause: 'replaced' },
      });
    }),
  );

  it(
    'supersedes an earlier flight, whose waiters get the new value',
    marbles((m) => {
      const [first, second] = [m.cold('---(a|)'), m.cold('---(b|)')];
      const cache = new ObservableCache({ load: () => first });

      m.expect(cache.get('k')).toBeObservable('----(b|)');
      m.expect(
        cache.refresh('k', () => second),
        '-^!',
      ).toBeObservable('');
      m.expect(first).toHaveSubscriptions('^!');
      m.expect(second).toHaveSubscriptions('-^--!');
    }),
  );

  it('is cancelled when its subscriber leaves', () => {
    const { cache, loads } = due();
    record(cache.refresh('k')).stop();
    expect(loads[0].open).toBe(false);
  });

  it('fails with its loader, or with none, and keeps the value', () => {
    const { cache } = due({ load: undefined });
    expect(record(cache.refresh('k', () => throwError(() => boom)))).toEqual([{ error: boom }]);
    expect(String(record(cache.refresh('k'))[0].error)).toMatch(/the loader for refresh must be a function/);
    expect(cache.peek('k')).toBe('old');
  });
});
