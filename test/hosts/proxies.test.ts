import { reactive, readonly, ref } from '@vue/reactivity';
import { ObservableCache, watchPages } from 'rxjs-observable-cache';
import { expireAfterWrite } from 'rxjs-observable-cache/operators';
import { expect, it } from 'vitest';
import { DONE, record } from '../support';

it.each([
  ["Vue's reactive state", (thing) => reactive({ thing }).thing],
  ["Vue's ref", (thing) => ref(thing).value],
  ["Vue's readonly state", (thing) => readonly({ thing }).thing],
  ['a proxy that only forwards', (thing) => new Proxy(thing, {})],
])('a cache works from %s', (_where, keep) => {
  const cache = keep(new ObservableCache({ load: (key) => key.length }));
  const [watched, evictions] = [record(cache.watch('ab')), record(cache.evictions$)];
  cache.set('ab', 5).invalidate('ab');
  expect([record(cache.get('abc')), watched, evictions.length, cache.size, cache.getIfPresent('ab')]).toEqual(
    [[3, DONE], [2, 5, 2], 2, 2, 2],
  );
});

it("a cache's Observables work from Vue's reactive state, and keep their key's identity", () => {
  const key = {};
  const cache = new ObservableCache().set(key, 'value');
  const state = reactive({
    got: cache.get(key),
    watched: cache.watch(key),
    piped: cache.get(key).pipe(expireAfterWrite(1)),
  });
  expect([record(state.got), record(state.watched), record(state.piped)]).toEqual([
    ['value', DONE],
    ['value'],
    ['value', DONE],
  ]);
});

it('watchPages takes a cache behind a proxy that wraps whatever is read from it', () => {
  const wrap = (object) =>
    new Proxy(object, {
      get(target, name) {
        const value = target[name];
        if (typeof value === 'function') return value.bind(target);
        return typeof value === 'object' && value !== null ? wrap(value) : value;
      },
    });
  const cache = wrap(new ObservableCache().set('first', 'page'));
  expect(record(watchPages(cache, { first: 'first', next: () => undefined }))).toMatchObject([
    { pages: ['page'] },
  ]);
});

it("Vue's reactive state leaves an operator's result as it is", () => {
  const piped = new ObservableCache().watch('k').pipe(expireAfterWrite(1));
  expect(reactive({ piped }).piped).toBe(piped);
});
