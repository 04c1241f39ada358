import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { boom, DONE, evictionsOf, explode, manualLoader, record } from '../support';

const setUp = (options) => {
  const { load, loads } = manualLoader();
  return { cache: new ObservableCache({ load, ...options }), loads };
};

describe('a removal in mid-flight', () => {
  const cases = ['invalidate', 'invalidateAll', 'delete', 'clear'].flatMap((method) => [
    [method, [0, 1]],
    [method, [1, 0]],
  ]);

  it.each(cases)('after %s only the later load is stored, finishing in the order %j', (method, order) => {
    const { cache, loads } = setUp();
    const first = record(cache.get('k'));
    cache[method]('k');
    const second = record(cache.get('k'));
    for (const i of order) loads[i].resolve(`load ${i}`);
    expect([first, second, cache.peek('k')]).toEqual([['load 0', DONE], ['load 1', DONE], 'load 1']);
  });

  it('cancels the flight once its waiters have gone, and leaves the new one alone', () => {
    const { cache, loads } = setUp();
    const first = record(cache.get('k'));
    cache.invalidate('k');
    record(cache.get('k'));
    first.stop();
    record(cache.get('k'));
    expect(loads.map(({ open }) => open)).toEqual([false, true]);
  });

  it('does not let the failure of the old flight touch the new state', () => {
    const { cache, loads } = setUp();
    const first = record(cache.get('k'));
    cache.delete('k');
    cache.set('k', 1);
    const states = record(cache.watchState('k'));
    loads[0].reject(boom);
    expect([first, states]).toEqual([[{ error: boom }], [{ status: 'ready', value: 1 }]]);
  });
});

describe('a write in mid-flight', () => {
  it('answers the waiters now, and cancels the load', () => {
    const { cache, loads } = setUp();
    const seen = record(cache.get('k'));
    cache.set('k', 'set');
    expect([seen, loads[0].open, loads[0].context.signal.aborted]).toEqual([['set', DONE], false, true]);
  });

  it('wins when the loader itself makes it', () => {
    const cache = new ObservableCache({ load: (key) => (cache.set(key, 'set'), 'loaded') });
    expect([record(cache.get('k')), cache.peek('k')]).toEqual([['set', DONE], 'set']);
  });

  it('wins when weigh makes it', () => {
    const weigh = (value, key) => (value === 'loaded' && cache.set(key, 'set'), 1);
    const cache = new ObservableCache({ load: () => 'loaded', weigh });
    expect([record(cache.get('k')), cache.peek('k')]).toEqual([['set', DONE], 'set']);
  });
});

describe('size pressure', () => {
  it('neither cancels nor fails a load', () => {
    const { cache, loads } = setUp({ maxSize: 1 });
    const seen = ['a', 'b', 'c'].map((key) => record(cache.get(key)));
    cache.set('x', 0).resize(0);
    for (const { key, resolve } of loads) resolve(key);
    expect(seen).toEqual([
      ['a', DONE],
      ['b', DONE],
      ['c', DONE],
    ]);
  });
});

describe.each([
  ['invalidateTags', (cache) => cache.invalidateTags('other', 'bad')],
  ['invalidateWhere', (cache) => cache.invalidateWhere((value, key) => value === 'bad' && key === 'k')],
])('%s in mid-flight', (_name, invalidate) => {
  const tags = (value) => ['any', value];

  it('lets a result that does not match be stored', () => {
    const { cache, loads } = setUp({ tags });
    const before = record(cache.get('k'));
    invalidate(cache);
    const after = record(cache.get('k'));
    loads[0].resolve('good');
    expect([before, after, cache.peek('k')]).toEqual([['good', DONE], ['good', DONE], 'good']);
  });

  it('gives a result that matches only to those who came before', () => {
    const { cache, loads } = setUp({ tags });
    const before = record(cache.get('k'));
    invalidate(cache);
    const after = [record(cache.get('k')), record(cache.get('k'))];
    invalidate(cache);
    loads[0].resolve('bad');
    expect([before, after, cache.has('k')]).toEqual([['bad', DONE], [[], []], false]);
    loads[1].resolve('bad');
    expect([after, cache.has('k'), loads.length]).toEqual([
      [
        ['bad', DONE],
        ['bad', DONE],
      ],
      true,
      2,
    ]);
  });

  it('makes a watcher load again', () => {
    const { cache, loads } = setUp({ tags });
    const seen = record(cache.watch('k'));
    invalidate(cache);
    loads[0].resolve('bad');
    loads[1].resolve('new');
    expect(seen).toEqual(['new']);
  });

  it('gives a latecomer what has been written since', () => {
    const { cache, loads } = setUp({ tags });
    record(cache.get('k'));
    invalidate(cache);
    const after = record(cache.get('k'));
    cache.delete('k');
    cache.set('k', 'written');
    loads[0].resolve('bad');
    expect(after).toEqual(['written', DONE]);
  });

  it('never serves the old value again, with a refresh due or running', () => {
    const { cache, loads } = setUp({ tags, refreshAfterWrite: 0 });
    const evictions = evictionsOf(cache.set('k', 'bad'));
    record(cache.get('k'));
    invalidate(cache);
    const seen = record(cache.get('k'));
    loads[0].resolve('refreshed');
    loads[1].resolve('new');
    expect([seen, evictions]).toEqual([['new', DONE], ['k=bad invalidated']]);
  });

  it('does not apply to a load that begins afterwards', () => {
    const { cache, loads } = setUp({ tags });
    invalidate(cache);
    record(cache.get('k'));
    loads[0].resolve('bad');
    expect(cache.has('k')).toBe(true);
  });
});

it('takes a predicate that throws on a late result for a match', () => {
  const { cache, loads } = setUp();
  const seen = record(cache.get('k'));
  cache.invalidateWhere(explode);
  loads[0].resolve(1);
  expect([seen, cache.has('k')]).toEqual([[1, DONE], false]);
});
