import { asapScheduler, firstValueFrom, map, of } from 'rxjs';
import { batched, ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { boom, DONE, explode, manualLoader, marbles, range, record } from '../support';

const doubled = (keys) => new Map(keys.map((key) => [key, 2 * key]));
const rebuilt = (keys) => new Map(keys.map(({ org, id }) => [{ id, org }, `${org}/${id}`]));

describe("a batch's result", () => {
  it("is matched by the cache's keyOf, also from behind a wrapper", async () => {
    const load = batched(rebuilt);
    for (const loader of [load, (key) => load(key).pipe(map(String))]) {
      const cache = new ObservableCache({ load: loader, keyOf: structuralKey });
      expect(await firstValueFrom(cache.get({ org: 'a', id: 1 }))).toBe('a/1');
    }
  });

  it('is matched by its own keyOf, which also merges equal keys', async () => {
    const loadMany = vi.fn(rebuilt);
    const load = batched(loadMany, { keyOf: structuralKey });
    const values = await Promise.all([1, 1].map((id) => firstValueFrom(load({ org: 'a', id }))));
    expect([values, loadMany.mock.calls[0][0].length]).toEqual([['a/1', 'a/1'], 1]);
  });

  it("is matched by the cache's keyOf when keys are primitives too", async () => {
    const load = batched((names) => new Map(names.map((name) => [name.toLowerCase(), 'found'])));
    const cache = new ObservableCache({ load, keyOf: (name) => name.toLowerCase() });
    expect(await firstValueFrom(cache.get('Ada'))).toBe('found');
  });

  it.each([
    ['later', (load) => async (key) => firstValueFrom(load(await key))],
    ['with a key of its own', (load) => (key) => load({ ...key })],
  ])('asks for a keyOf, rather than being missed, when the loader calls the batch %s', async (_how, wrap) => {
    const cache = new ObservableCache({ load: wrap(batched(rebuilt)), keyOf: structuralKey });
    await expect(firstValueFrom(cache.get({ org: 'a', id: 1 }))).rejects.toThrow(
      'give batched the option "keyOf"',
    );
  });

  it('may hold other objects where keys compare by reference', async () => {
    const cache = new ObservableCache({ load: batched(() => new Map([[{}, 'other']])) });
    expect(await firstValueFrom(cache.get({}), { defaultValue: 'absent' })).toBe('absent');
  });

  it("fails one key alone for an Error under errors: 'per-key', which is otherwise a value", () => {
    const loadMany = () => new Map([[1, boom]]).set(2, 'fine');
    const [perKey, plain] = ['per-key', undefined].map((errors) =>
      batched(loadMany, { maxBatchSize: 2, errors }),
    );
    expect([perKey, perKey, plain, plain].map((load, i) => record(load((i % 2) + 1)))).toEqual([
      [{ error: boom }],
      ['fine', DONE],
      [boom, DONE],
      ['fine', DONE],
    ]);
  });

  it('refuses bad options', () => {
    expect(() => batched(doubled, { errors: true })).toThrow('"errors" must be "per-key"');
    expect(() => batched(doubled, { keyOf: 'id' })).toThrow('"keyOf" must be a function');
  });
});

describe('a batch gathers', () => {
  it.each([
    ['in Node', () => {}],
    ['under zone.js or in a browser', () => vi.stubGlobal('Zone', {})],
  ])('all callers that arrive through settled promises, %s', async (_where, setUp) => {
    setUp();
    onTestFinished(() => void vi.unstubAllGlobals());
    const loadMany = vi.fn(doubled);
    const cache = new ObservableCache({ load: batched(loadMany) });
    const call = async (key) => {
      for (let turn = 0; turn < key % 10; turn++) await undefined;
      return firstValueFrom(cache.get(key));
    };
    expect(await Promise.all(range(0, 50).map(call))).toEqual(range(0, 50).map((key) => 2 * key));
    expect(loadMany).toHaveBeenCalledOnce();
  });

  it(
    'within a frame of a marble test',
    marbles((m) => {
      const cache = new ObservableCache({
        load: batched((keys) => of(new Map(keys.map((key) => [key, keys.join()])))),
      });

      m.expect(cache.get('a'), '^ ').toBeObservable('(x|)', { x: 'a,b' });
      m.expect(cache.get('b'), '^ ').toBeObservable('(x|)', { x: 'a,b' });
      m.expect(cache.get('c'), '-^').toBeObservable('-(x|)', { x: 'c' });
    }),
  );

  it('although unrelated work on asapScheduler throws in the same tick', async () => {
    const listeners = process.listeners('unhandledRejection');
    const rejected = new Promise((resolve) =>
      process.removeAllListeners('unhandledRejection').once('unhandledRejection', resolve),
    );
    onTestFinished(() => listeners.forEach((listener) => process.on('unhandledRejection', listener)));
    const cache = new ObservableCache({ load: batched(doubled) });
    asapScheduler.schedule(explode);
    expect([await firstValueFrom(cache.get(1)), await firstValueFrom(cache.get(2)), await rejected]).toEqual([
      2,
      4,
      boom,
    ]);
  });
});

describe('under maxConcurrentLoads, a batch takes one place', () => {
  it.each([1, 4])('so 100 keys make one call with a limit of %i', async (maxConcurrentLoads) => {
    const loadMany = vi.fn(async (keys) => doubled(keys));
    const cache = new ObservableCache({ load: batched(loadMany), maxConcurrentLoads });
    expect((await firstValueFrom(cache.getMany(range(0, 100)))).size).toBe(100);
    expect(loadMany).toHaveBeenCalledOnce();
  });

  it('so no more calls than the limit run at once, and the keys behind them have not started', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load: batched(load, { maxBatchSize: 10 }), maxConcurrentLoads: 2 });
    const seen = record(cache.getMany(range(0, 50)));
    expect([loads.length, cache.stats().loads]).toEqual([2, 20]);
    for (const { key: keys, resolve } of loads) {
      expect(loads.filter(({ open }) => open).length).toBeLessThanOrEqual(2);
      resolve(doubled(keys));
    }
    expect([loads.length, seen[0].size]).toEqual([5, 50]);
  });

  it('which it gives back when it is abandoned', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load: batched(load, { maxBatchSize: 1 }), maxConcurrentLoads: 1 });
    const [first] = [record(cache.get(1)), record(cache.get(2))];
    first.stop();
    expect(loads.map(({ open }) => open)).toEqual([false, true]);
  });

  it('unless a loader that holds the only place waits for it', async () => {
    const cache = new ObservableCache({ load: batched(doubled), maxConcurrentLoads: 1 });
    expect(await firstValueFrom(cache.get('sum', () => cache.get(21)))).toBe(42);
  });
});
