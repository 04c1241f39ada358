import { EMPTY, NEVER, Observable, Subject } from 'rxjs';
import { CyclicLoadError, ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { boom, DONE, explode, manualLoader, record, tick, useVirtualTime } from '../support';
import { VirtualTime } from './virtual-time';

useVirtualTime();

describe("an entry's own options", () => {
  it('outlast a refresh during which the entry expires', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load }).set('k', 1, { expireAfterWrite: 10, refreshAfterWrite: 5 });
    tick(5);
    cache.getIfPresent('k');
    tick(5);
    loads[0].resolve(2);

    expect(cache.peek('k')).toBe(2);
    tick(10);
    expect(cache.has('k')).toBe(false);
  });

  it('outlast a mutation during which the entry expires', () => {
    const cache = new ObservableCache().set('k', 1, { expireAfterWrite: 10 });
    const result = new Subject();
    record(cache.mutate('k', () => result));
    tick(10);
    result.next(2);
    result.complete();

    expect(cache.peek('k')).toBe(2);
    tick(10);
    expect(cache.has('k')).toBe(false);
  });

  it('pass from a load to the refresh that supersedes it', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load });
    record(cache.get('k', undefined, { tags: ['t'] }));
    record(cache.refresh('k'));
    loads[1].resolve(1);
    cache.invalidateTags('t');

    expect(cache.has('k')).toBe(false);
  });
});

describe('maxConcurrentLoads', () => {
  it('tears down a load that a write cancels before it starts the next', () => {
    const order = [];
    const load = (key) =>
      new Observable(() => {
        order.push(`start ${key}`);
        return () => order.push(`stop ${key}`);
      });
    const cache = new ObservableCache({ load, maxConcurrentLoads: 1 });
    record(cache.get('a'));
    record(cache.get('b'));
    cache.set('a', 1);

    expect(order).toEqual(['start a', 'stop a', 'start b']);
  });

  it('never starts a queued live load whose waiters a write has answered', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, mode: 'live', maxConcurrentLoads: 1 });
    record(cache.get('a'));
    const seen = record(cache.get('b'));
    cache.set('b', 1);

    expect(seen).toEqual([1, DONE]);
    expect(loads.map(({ key }) => key)).toEqual(['a']);
  });

  it('does not queue the reload that a running loader needs behind that loader', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, maxConcurrentLoads: 1 });
    const seen = record(
      cache.get('outer', () => {
        record(cache.get('inner'));
        cache.invalidateWhere((value) => value === 'old');
        return cache.get('inner');
      }),
    );
    loads[0].resolve('old');
    loads[1].resolve('new');

    expect(seen).toEqual(['new', DONE]);
  });
});

describe('mutate', () => {
  it.each([
    ['key', (cache) => cache.invalidate('k')],
    ['predicate', (cache) => cache.invalidateWhere(() => true)],
  ])('waits for the reload when the load before it is invalidated by %s', (_, invalidate) => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load });
    const seen = record(cache.watch('k'));
    record(cache.mutate('k', (count = 0) => count + 1));
    invalidate(cache);
    loads[0].resolve(10);
    loads[1].resolve(20);

    expect(seen).toEqual([20, 21]);
  });

  it('sees the last result after a failure, though nothing is stored', () => {
    const cache = new ObservableCache({ maxSize: 0 });
    const first = new Subject();
    record(cache.mutate('k', () => first));
    record(cache.mutate('k', explode));
    const seen = record(cache.mutate('k', (count = 0) => count + 1));
    first.next(1);
    first.complete();

    expect(seen).toEqual([2, DONE]);
  });

  it('does not see an unstored result that has been invalidated', () => {
    const cache = new ObservableCache({ maxSize: 0, tags: () => ['t'] });
    const first = new Subject();
    cache.mutate('k', () => first).subscribe(() => cache.invalidateTags('t'));
    const seen = record(cache.mutate('k', (current) => current ?? 'nothing'));
    first.next('old');
    first.complete();

    expect(seen).toEqual(['nothing', DONE]);
  });
});

describe('a new watcher', () => {
  it('is not failed by an earlier refresh of a remembered absence', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 100 });
    record(cache.watchState('k'));
    record(cache.refresh('k', explode));

    expect(record(cache.watch('k'))).toEqual([]);
  });

  it('with no loader is not given a live value whose lifetime was 0', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ mode: 'live', expireAfterWrite: 0 });
    record(cache.watch('k', load));
    loads[0].emit('old');
    const seen = record(cache.watch('k'));
    loads[1].emit('new');

    expect(seen).toEqual(['new']);
  });

  it('still loads when its entry expires during the call', () => {
    const scheduler = new VirtualTime({ expiryFirst: true, drift: 1 });
    const cache = new ObservableCache({ load: () => NEVER, expireAfterWrite: 10, scheduler }).set('k', 1);
    scheduler.stall(8);
    scheduler.drifts = 2;
    const seen = record(cache.watchState('k'));
    scheduler.advance(5);

    expect(seen.at(-1)).toEqual({ status: 'loading' });
  });

  it('is told of a cycle when it would need a second load from inside the first', () => {
    const cache = new ObservableCache();
    let seen;
    record(
      cache.get('k', () => {
        cache.invalidate('k');
        seen = record(cache.watchState('k', () => 2));
        return 1;
      }),
    );

    expect(seen).toEqual([{ status: 'error', error: expect.any(CyclicLoadError) }, DONE]);
  });
});

it('fails a load whose value cannot be weighed, even after its key was removed', () => {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load, weigh: explode });
  const seen = record(cache.get('k'));
  cache.delete('k');
  loads[0].resolve(1);

  expect(seen).toEqual([{ error: boom }]);
});

it('tells the watchers of a load when its loader reads the cache, even if that read misses', () => {
  const cache = new ObservableCache();
  const seen = record(cache.watchState('k'));
  record(cache.get('k', () => (cache.getIfPresent('other'), 1)));

  expect(seen.map(({ status }) => status)).toEqual(['absent', 'loading', 'ready']);
});

describe('a key object that its caller has changed', () => {
  const keyOf = ({ page }) => page;

  it('is not loaded again without end for a flight that only lingers', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, keyOf: structuralKey, linger: 5 });
    const key = { page: 1 };
    record(cache.get(key)).stop();
    key.page = 2;
    loads[0].resolve('of either page');
    tick(5);

    expect(loads.map(({ open }) => open)).toEqual([false, false]);
  });

  it('does not hide a load from an invalidation by predicate', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, keyOf });
    const key = { page: 1 };
    record(cache.get(key));
    key.page = 2;
    cache.invalidateWhere((_value, { page }) => page === 1);
    const latecomer = record(cache.get({ page: 1 }));
    loads[0].resolve('invalidated');
    loads[1]?.resolve('new');

    expect(latecomer).toEqual(['new', DONE]);
  });

  it('is never given to optimistic with the value of another key', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, keyOf });
    const key = { page: 1 };
    const seen = record(cache.get(key));
    const optimistic = (value, { page }) => (page === 2 ? 'the edit of page 2' : value);
    record(EMPTY.pipe(updates(cache, { where: () => true }, { optimistic })));
    key.page = 2;
    loads[0].resolve('page 1');

    expect(seen).toEqual(['page 1', DONE]);
  });
});

describe('a value that only watchers hold', () => {
  it('stays through a revalidation when the last watcher with a loader has left', () => {
    const cache = new ObservableCache({ expireAfterWrite: 0 });
    const states = record(cache.watchState('k'));
    record(cache.watch('k', () => 1)).stop();
    cache.revalidate();

    expect(states.at(-1)).toEqual({ status: 'ready', value: 1 });
  });

  it('takes its tags with it when a new watcher ends its stay', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, expireAfterWrite: 0, tags: (value) => [value] });
    record(cache.watch('k'));
    loads[0].resolve('old');
    cache.revalidate();
    record(cache.watch('k'));
    cache.invalidateTags('old');

    expect(loads.map(({ open }) => open)).toEqual([false, true]);
  });
});

describe('a write by updates', () => {
  /** Starts a write that adds a letter, and returns the function that answers it. */
  function adding(cache, letter, options) {
    const answer = new Subject();
    const add = (value) => (value.includes(letter) ? value : value + letter);
    record(answer.pipe(updates(cache, { key: 'k' }, options(add))));
    return (response) => (answer.next(response), answer.complete());
  }

  it('keeps an earlier edit on screen when the server has made the two in the other order', () => {
    const cache = new ObservableCache({ load: () => NEVER }).set('k', '');
    const seen = record(cache.watch('k'));
    const options = (add) => ({ optimistic: add, result: (saved) => saved });
    const [answerA, answerB] = [adding(cache, 'a', options), adding(cache, 'b', options)];
    answerA('ab');
    answerB('b');

    expect(seen).toEqual(['', 'a', 'ab']);
  });

  it.each([
    ['is under way', () => {}],
    ['has failed', (loads) => loads[0].reject(boom)],
  ])('does not let its result stand in for a revalidation that %s', (_state, meanwhile) => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load }).set('k', '');
    const seen = record(cache.watch('k'));
    cache.revalidate();
    meanwhile(loads);
    adding(cache, 'a', (add) => ({ result: (_saved, stored) => add(stored) }))('saved');
    loads.at(-1).resolve('a, and what the revalidation was for');

    expect(seen).toEqual(['', 'a', 'a, and what the revalidation was for']);
  });

  it('does not leave a live key refreshing when the new value goes beneath its layer', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, mode: 'live' });
    const states = record(cache.watchState('k'));
    loads[0].emit('');
    adding(cache, 'a', (add) => ({ optimistic: add }));
    cache.revalidate();
    loads[1].emit('new');

    expect(states.at(-1)).toEqual({ status: 'ready', value: 'newa' });
  });
});

it('reloads for a first watcher if an outdated load times out just as it joins', () => {
  // Each reading of this clock takes a millisecond, so after one of these pauses the timeout falls inside the call.
  for (let pause = 0; pause <= 10; pause++) {
    const scheduler = new VirtualTime({ expiryFirst: true, drift: 1 });
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, scheduler, loadTimeout: 10 }).set('k', 'old');
    record(cache.refresh('k'));
    cache.revalidate();
    scheduler.stall(pause);
    scheduler.drifts = 100;
    const seen = record(cache.watch('k'));
    scheduler.drifts = 0;
    loads.at(-1).resolve('new');
    expect(seen).toEqual(['old', 'new']);
  }
});
