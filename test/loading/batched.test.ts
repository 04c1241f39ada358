import { EMPTY, firstValueFrom, of } from 'rxjs';
import { batched, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { boom, DONE, explode, manualLoader, marbles, record, tick, useVirtualTime } from '../support';

useVirtualTime();

const doubled = (keys) => new Map(keys.filter((key) => key > 0).map((key) => [key, 2 * key]));

describe('batched', () => {
  it('makes one call of the misses of a microtask; a missing key is absent', async () => {
    const loadMany = vi.fn(async (keys) => doubled(keys));
    const cache = new ObservableCache({ load: batched(loadMany) }).set(3, 'hit');
    const alone = record(cache.get(4));
    expect([...(await firstValueFrom(cache.getMany([1, 0, 3])))]).toEqual([
      [1, 2],
      [3, 'hit'],
    ]);
    expect(await firstValueFrom(cache.get(5))).toBe(10);
    expect([alone, loadMany.mock.calls.map(([keys]) => keys)]).toEqual([
      [8, DONE],
      [[4, 1, 0], [5]],
    ]);
  });

  it(
    'gathers for a window from the first miss',
    marbles((m) => {
      const cache = new ObservableCache({
        load: batched((keys) => of(new Map(keys.map((key) => [key, key]))), { window: 3 }),
      });

      m.expect(cache.get('a'), '^    ').toBeObservable('---(a|)');
      m.expect(cache.get('b'), '--^  ').toBeObservable('---(b|)');
      m.expect(cache.get('c'), '----^').toBeObservable('-------(c|)');
    }),
  );

  it('sends a full batch at once', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load: batched(load, { maxBatchSize: 2, window: 5 }) });
    record(cache.getMany([1, 2, 3]));
    expect(loads.map(({ key }) => key)).toEqual([[1, 2]]);
    tick(5);
    expect(loads.map(({ key }) => key)).toEqual([[1, 2], [3]]);
  });

  it('leaves out a key abandoned in time, and cancels the call when all are', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load: batched(load, { window: 1 }) });
    const [a, b, c] = [1, 2, 3].map((key) => record(cache.get(key)));
    a.stop();
    tick(1);
    b.stop();
    expect([loads[0].key, loads[0].open]).toEqual([[2, 3], true]);
    c.stop();
    expect([loads[0].open, loads[0].context.signal.aborted]).toEqual([false, true]);
  });

  it('makes no call for a batch that was abandoned whole', () => {
    const loadMany = vi.fn(doubled);
    const load = batched(loadMany, { window: 2 });
    record(load(1)).stop();
    expect(vi.getTimerCount()).toBe(0);
    const seen = record(load(2));
    tick(2);
    expect([seen, loadMany.mock.calls.length, loadMany.mock.calls[0][1].signal.aborted]).toEqual([
      [4, DONE],
      1,
      false,
    ]);
  });

  it('asks once for a key that two flights want', () => {
    const loadMany = vi.fn(doubled);
    const load = batched(loadMany, { window: 1 });
    const [gone, ...seen] = [record(load(1)), record(load(1)), record(load(1))];
    gone.stop();
    tick(1);
    expect([seen, loadMany.mock.calls[0][0]]).toEqual([
      [
        [2, DONE],
        [2, DONE],
      ],
      [1],
    ]);
  });

  it.each([
    ['a throw', explode, [{ error: boom }]],
    ['no result', () => EMPTY, [DONE]],
    ['the last result', () => of(null, new Map([[1, undefined]])), [undefined, DONE]],
    [
      'an array',
      () => [1],
      [{ error: new TypeError('ObservableCache: the result of a batch must be a Map; got an array.') }],
    ],
  ])('passes %s on to its keys', (_what, loadMany, expected) => {
    expect(record(batched(loadMany, { maxBatchSize: 1 })(1))).toEqual(expected);
  });

  it('refuses bad arguments', () => {
    expect(() => batched(null)).toThrow('loadMany must be a function');
    expect(() => batched(doubled, { maxBatchSize: 0 })).toThrow(
      '"maxBatchSize" must be a whole number, 1 or more; got 0',
    );
    for (const window of [-1, Infinity])
      expect(() => batched(doubled, { window })).toThrow('"window" must be a finite');
    expect(() => batched(doubled, { window: 0 })).not.toThrow();
  });
});
