import { BehaviorSubject, defer, EMPTY, of, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { revalidateOn, shareCache } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { manualCache } from '../manual-cache';
import {
  boom,
  DONE,
  evictionsOf,
  explode,
  marbles,
  record,
  statesOf,
  tick,
  useVirtualTime,
} from '../support';

useVirtualTime();

const SELECTIONS = [
  ['everything', undefined],
  ['a key', { key: 'k' }],
  ['tags', { tags: ['k'] }],
  ['a predicate', { where: (_value, key) => key === 'k' }],
];

const setUp = (options) => manualCache({ tags: (_value, key) => [key], ...options });

describe.each(SELECTIONS)('revalidating %s', (_name, selection) => {
  it('keeps the value, and refreshes it at the next read', () => {
    const { cache, loads } = setUp();
    const evictions = evictionsOf(cache.set('k', 'old'));
    cache.revalidate(selection);
    expect([loads.length, evictions, record(cache.get('k'))]).toEqual([0, [], ['old', DONE]]);
    loads[0].resolve('new');
    expect([loads[0].context.previous, record(cache.get('k')), loads.length]).toEqual([
      'old',
      ['new', DONE],
      1,
    ]);
  });

  it('refreshes a watched key now', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache.set('k', 'old'), 'k');
    cache.revalidate(selection);
    loads[0].resolve('new');
    expect(states).toEqual(['ready old', 'refreshing old', 'ready new']);
  });

  it('stores the result of an earlier load as due', () => {
    const { cache, loads } = setUp();
    const waiter = record(cache.get('k'));
    cache.revalidate(selection);
    loads[0].resolve('maybe old');
    expect([waiter, loads.length, cache.getIfPresent('k'), loads.length]).toEqual([
      ['maybe old', DONE],
      1,
      'maybe old',
      2,
    ]);
  });

  it('follows an earlier load of a watched key with another, and is not ready in between', () => {
    const { cache, loads } = setUp();
    const states = statesOf(cache, 'k');
    cache.revalidate(selection);
    loads[0].resolve('maybe old');
    loads[1].resolve('new');
    expect([states, loads.length]).toEqual([['loading', 'refreshing maybe old', 'ready new'], 2]);
  });

  it('stores the result of an earlier update as due', () => {
    const { cache, loads } = setUp();
    const result = new Subject();
    record(cache.mutate('k', () => result));
    cache.revalidate(selection);
    result.next('updated');
    result.complete();
    expect([cache.getIfPresent('k'), loads.length]).toEqual(['updated', 1]);
  });

  it('asks a live source anew, and keeps its value', () => {
    const { cache, loads } = setUp({ mode: 'live' });
    const states = statesOf(cache, 'k');
    loads[0].emit(1);
    cache.revalidate(selection);
    loads[1].emit(2);
    loads[1].emit(3);
    expect([states, loads.map(({ open }) => open)]).toEqual([
      ['loading', 'ready 1', 'refreshing 1', 'ready 2', 'ready 3'],
      [false, true],
    ]);
  });

  it('keeps on screen a value that was never stored', () => {
    const { cache, loads } = setUp({ expireAfterWrite: 0 });
    const states = statesOf(cache, 'k');
    loads[0].resolve(1);
    cache.revalidate(selection);
    expect(states).toEqual(['loading', 'ready 1', 'refreshing 1']);
    cache.invalidateTags('k');
    expect(states.at(-1)).toBe('loading');
  });
});

describe('revalidate', () => {
  it.each(SELECTIONS.slice(1))('of %s leaves other entries and loads alone', (_name, selection) => {
    const { cache, loads } = setUp();
    record(cache.set('stored', 1).get('loading'));
    cache.revalidate(selection);
    loads[0].resolve(2);
    expect([cache.getIfPresent('stored'), cache.getIfPresent('loading'), loads.length]).toEqual([1, 2, 1]);
  });

  it('does not concern a load that is still queued', () => {
    const { cache, loads } = setUp({ maxConcurrentLoads: 1 });
    record(cache.getMany(['first', 'k']));
    cache.revalidate({ key: 'k' });
    loads[0].resolve(1);
    loads[1].resolve(2);
    expect([cache.getIfPresent('k'), loads.length]).toEqual([2, 2]);
  });

  it('drops a remembered absence, and does not remember one that was found earlier', () => {
    const { cache, loads } = setUp({ expireAbsentAfter: 100 });
    record(cache.get('remembered', () => EMPTY));
    record(cache.get('loading'));
    cache.revalidate();
    loads[0].complete();
    record(cache.getMany(['remembered', 'loading']));
    expect(loads.map(({ key }) => key)).toEqual(['loading', 'remembered', 'loading']);
  });

  it('does not wait for a backoff, nor lengthen a life', () => {
    const { cache, loads } = setUp({ refreshAfterWrite: 0, expireAfterWrite: 10 });
    cache.set('k', 1).getIfPresent('k');
    loads[0].reject(boom);
    cache.revalidate();
    cache.getIfPresent('k');
    tick(10);
    expect([loads.length, cache.has('k')]).toEqual([2, false]);
  });

  it('tries again at once if the earlier load of a watched key fails', () => {
    const { cache, loads } = setUp({ refreshBackoff: Infinity });
    const states = statesOf(cache, 'k');
    cache.revalidate();
    loads[0].reject(boom);
    loads[1].resolve(1);
    expect(states).toEqual(['loading', 'ready 1']);
  });

  it('survives a dump', () => {
    const { cache, loads } = setUp();
    const source = new ObservableCache().set('k', 1);
    source.revalidate();
    cache.restore(JSON.parse(JSON.stringify(source.dump())));
    expect([cache.getIfPresent('k'), loads.length]).toEqual([1, 1]);
  });

  it('survives a dump after its refresh has failed for good', () => {
    const { cache, loads } = setUp({ refreshBackoff: Infinity });
    cache.set('k', 1).revalidate();
    cache.getIfPresent('k');
    loads[0].reject(boom);
    expect([cache.describe('k').refreshAt, cache.dump().entries[0].refreshAt]).toEqual([Infinity, 0]);
  });

  it('takes undefined for a key, and does nothing after dispose', () => {
    const { cache } = setUp({ tags: undefined });
    cache.set(undefined, 1).set('other', 2).revalidate({ key: undefined });
    expect([cache.describe(undefined).refreshAt, cache.describe('other').refreshAt]).toEqual([0, Infinity]);
    cache.dispose();
    expect(() => cache.revalidate()).not.toThrow();
  });

  it.each([
    ['k', 'a selection must be an object; got "k"'],
    [null, 'a selection must be an object; got null'],
    [{}, 'exactly one of key, tags and where'],
    [{ key: 'k', tags: [] }, 'exactly one of key, tags and where'],
    [{ tags: 't' }, '"tags" must be an array of strings'],
    [{ keys: ['k'] }, 'unknown option "keys". Use one of key, tags, where'],
    [{ where: explode }, 'boom'],
  ])('refuses %o, and changes nothing', (selection, text) => {
    const { cache } = setUp();
    expect(() => cache.set('k', 1).revalidate(selection)).toThrow(text);
    expect(cache.describe('k').refreshAt).toBe(Infinity);
  });
});

describe('the option revalidateOn', () => {
  it(
    'is subscribed only while a key is watched',
    marbles((m) => {
      const notifier = m.hot('-x---x-----x');
      const listening = '     --^------!  ';
      let version = 0;
      const cache = new ObservableCache({
        load: () => m.cold('-(v|)', { v: `${++version}` }),
        revalidateOn: notifier,
      });

      m.expect(cache.watch('k'), '--^----!').toBeObservable('---1--2');
      m.expect(cache.watch('k'), '----^----!').toBeObservable('----1-2');
      m.expect(notifier).toHaveSubscriptions(listening);
    }),
  );

  it('makes unwatched entries due too, but not by what it replays', () => {
    const notifier = new BehaviorSubject(0);
    const { cache, loads } = setUp({ revalidateOn: notifier });
    record(cache.set('watched', 1).set('other', 2).watch('watched'));
    expect(loads.length).toBe(0);
    notifier.next(1);
    cache.getIfPresent('other');
    cache.dispose();
    expect([loads.map(({ key }) => key), notifier.observed]).toEqual([['watched', 'other'], false]);
  });
});

describe('the operator revalidateOn', () => {
  it(
    'keeps the value while the next subscriber refreshes it',
    marbles((m) => {
      let version = 0;
      const shared = defer(() => m.cold('--(v|)', { v: `${++version}` })).pipe(revalidateOn(m.hot('----x')));

      m.expect(shared, '^       ').toBeObservable('--(1|)');
      m.expect(shared, '-----^  ').toBeObservable('-----(1|)');
      m.expect(shared, '--------^').toBeObservable('--------(2|)');
    }),
  );

  it('fuses with watch: true, and refreshes at once', () => {
    const notifier = new Subject();
    let version = 0;
    const seen = record(defer(() => of(++version)).pipe(shareCache({ watch: true }), revalidateOn(notifier)));
    notifier.next();
    expect(seen).toEqual([1, 2]);
  });

  it('is what the option of shareCache does where nobody watches', () => {
    const notifier = new Subject();
    let version = 0;
    const shared = defer(() => of(++version)).pipe(shareCache({ revalidateOn: notifier }));
    record(shared);
    notifier.next();
    expect([record(shared)[0], record(shared)[0]]).toEqual([1, 2]);
  });

  it('refuses what is no Observable', () => {
    expect(() => revalidateOn(5)).toThrow('the notifier of revalidateOn must be an Observable; got 5');
  });
});
