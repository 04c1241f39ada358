import { EMPTY, map, NEVER, of, timer } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, evictionsOf, explode, manualLoader, marbles, record } from '../support';

const setUp = (options) => {
  const [{ load, loads }, { load: update, loads: updates }] = [manualLoader(), manualLoader()];
  return { cache: new ObservableCache({ load, ...options }), loads, update, updates };
};

describe('mutate', () => {
  it(
    'runs the calls on a key in order, and other keys beside them',
    marbles((m) => {
      const cache = new ObservableCache();
      const add = (key, time) => cache.mutate(key, (n = 0) => timer(time).pipe(map(() => n + 1)));

      m.expect(add('k', 3)).toBeObservable('---(a|)', { a: 1 });
      m.expect(add('k', 1)).toBeObservable('----(a|)', { a: 2 });
      m.expect(add('j', 1)).toBeObservable('-(a|)', { a: 1 });
    }),
  );

  it('does not load a missing key, and takes the last emission', () => {
    const { cache, loads } = setUp();
    expect([record(cache.mutate('k', (old) => of(1, [old]))), loads, cache.peek('k')]).toEqual([
      [[undefined], DONE],
      [],
      [undefined],
    ]);
  });

  it.each([
    ['resolve', 1],
    ['reject', undefined],
  ])('waits for a load in flight to %s, and keeps it alive', (outcome, current) => {
    const { cache, loads, update, updates } = setUp();
    const reader = record(cache.get('k'));
    record(cache.mutate('k', update));
    reader.stop();
    expect([updates, loads[0].open]).toEqual([[], true]);
    loads[0][outcome](1);
    expect(updates.map(({ key }) => key)).toEqual([current]);
  });

  it('sees the last result, or the load, even if that was not stored', () => {
    const { cache, loads } = setUp({ maxSize: 0 });
    record(cache.get('k'));
    const seen = [1, 2].map(() => record(cache.mutate('k', (n) => n + 1)));
    loads[0].resolve(10);
    expect([...seen, record(cache.mutate('k', (n) => n))]).toEqual([
      [11, DONE],
      [12, DONE],
      [undefined, DONE],
    ]);
  });

  it('goes on after a failure, which changes nothing', () => {
    const { cache, update, updates } = setUp();
    cache.set('k', 1);
    const seen = [update, explode, (n) => n + 1].map((next) => record(cache.mutate('k', next)));
    updates[0].reject(boom);
    expect(seen).toEqual([[{ error: boom }], [{ error: boom }], [2, DONE]]);
    expect(updates[0].context.signal.aborted).toBe(false);
  });

  it('is not overwritten by an overlapping load', () => {
    const { cache, loads, update, updates } = setUp();
    record(cache.mutate('k', update));
    const reader = record(cache.get('k'));
    updates[0].resolve('mutated');
    loads[0].resolve('loaded');
    expect([reader, cache.peek('k')]).toEqual([['mutated', DONE], 'mutated']);
  });

  it.each([
    ['set', (cache) => cache.set('k', 'set'), 'set'],
    ['delete', (cache) => cache.delete('k'), undefined],
    ['clear', (cache) => cache.clear(), undefined],
    ['invalidateTags', (cache) => cache.invalidateTags('mutated'), undefined],
  ])('loses to an overlapping %s', (_name, overlap, left) => {
    const { cache, update, updates } = setUp({ tags: (value) => [value] });
    const seen = record(cache.mutate('k', update));
    record(cache.mutate('k', update));
    overlap(cache);
    updates[0].resolve('mutated');
    expect([seen, cache.peek('k'), updates[1].key]).toEqual([['mutated', DONE], left, left]);
  });

  it('deletes the key on an empty result', () => {
    const cache = new ObservableCache().set('k', 1);
    const evictions = evictionsOf(cache);
    expect([record(cache.mutate('k', () => EMPTY)), evictions]).toEqual([[DONE], ['k=1 deleted']]);
  });

  it('is cancelled by unsubscribing, whether running or queued', () => {
    const { cache, update, updates } = setUp();
    const [running, queued, last] = [update, explode, () => 'last'].map((next) =>
      record(cache.mutate('k', next)),
    );
    queued.stop();
    expect(updates[0].open).toBe(true);
    running.stop();
    expect([updates[0].open, updates[0].context.signal.aborted, last]).toEqual([false, true, ['last', DONE]]);
  });

  it('lets go of the load that it waits for when cancelled', () => {
    const { cache, loads } = setUp();
    const [reader, mutation] = [record(cache.get('k')), record(cache.mutate('k', explode))];
    reader.stop();
    mutation.stop();
    expect(loads[0].open).toBe(false);
  });

  it('works through 20,000 queued synchronous calls without growing the stack', () => {
    const cache = new ObservableCache().set('k', 0);
    const blocker = record(cache.mutate('k', () => NEVER));
    for (let i = 0; i < 20_000; i++) cache.mutate('k', (n) => n + 1).subscribe();
    blocker.stop();
    expect(cache.peek('k')).toBe(20_000);
  });
});
