// Overflows at chosen points. `stack-overflow.test.ts` causes real ones, at every point.
import { Subject } from 'rxjs';
import { watchPages } from 'rxjs-observable-cache';
import { describe, expect, it } from 'vitest';
import { manualCache } from '../manual-cache';
import { atEachPlace, overflow, overflowIn } from '../overflow';
import { catchUnhandled, DONE, keysOf, range, record, useVirtualTime } from '../support';
import { overflowingScheduler } from './overflowing-scheduler';

useVirtualTime();

function setUp(options = {}) {
  catchUnhandled();
  const scheduler = overflowingScheduler();
  const { cache, loads } = manualCache({ scheduler, ...options });
  return { cache, scheduler, loads, started: () => keysOf(loads) };
}

describe('an overflow in an unrelated call', () => {
  it('leaves the entries, and a running load to be stored', () => {
    const { cache, loads } = setUp();
    const reader = record(cache.set('stored', 1).get('k'));
    overflowIn(cache);
    loads[0].resolve(2);
    expect(reader).toEqual([2, DONE]);
    expect(Object.fromEntries(cache)).toEqual({ stored: 1, k: 2 });
  });

  it('leaves a queued load waiting for its turn', () => {
    const { cache, loads, started } = setUp({ maxConcurrentLoads: 1 });
    record(cache.get('running'));
    const queued = record(cache.get('queued'));
    overflowIn(cache);
    expect(started()).toEqual(['running']);
    loads[0].resolve(1);
    loads[1].resolve(2);
    expect(queued).toEqual([2, DONE]);
  });
});

describe('an overflow as a load ends', () => {
  it('fails its waiters, and the next reader loads anew', () => {
    const { cache, scheduler, loads } = setUp();
    const waiter = record(cache.get('k'));
    scheduler.overflowAtNext('now');
    loads[0].reject(new Error('never heard'));
    expect(waiter).toEqual([{ error: overflow }]);

    const reader = record(cache.get('k'));
    loads[1].resolve(1);
    expect(reader).toEqual([1, DONE]);
  });

  it.each([
    ['with a value', ({ loads }) => loads[0].resolve(1)],
    ['with an error', ({ loads }) => loads[0].reject(new Error('never heard'))],
    ['by a write', ({ cache }) => expect(() => cache.set('k', 1)).toThrow()],
    ['by a refresh', ({ cache }) => record(cache.refresh('k'))],
  ])('%s fails its waiters, though the cache has let go of the load', (_how, end) => {
    const world = setUp({ loadTimeout: 10 });
    const waiters = [record(world.cache.get('k')), record(world.cache.get('k'))];
    world.scheduler.overflowAtNext('unsubscribe');
    end(world);
    const failed = [
      { error: expect.objectContaining({ message: expect.stringContaining(overflow.message) }) },
    ];
    expect(waiters).toEqual([failed, failed]);
    expect(record(world.cache.get('k', () => 2))).toEqual([expect.any(Number), DONE]);
  });

  it('gives its place to the next load', () => {
    const { cache, scheduler, loads, started } = setUp({ maxConcurrentLoads: 1, loadTimeout: 10 });
    for (const key of ['a', 'b', 'c']) record(cache.get(key));
    scheduler.overflowAtNext('unsubscribe');
    loads[0].resolve(1);
    expect(started()).toEqual(['a', 'b']);
  });
});

it('an overflow in a refresh, wherever it strikes, leaves no waiter of the earlier load hanging', () => {
  atEachPlace((strike) => {
    const { cache, loads } = setUp();
    const waiters = [record(cache.get('k')), record(cache.get('k'))];
    for (const other of range(0, 20)) record(cache.get(other));
    strike(() => record(cache.refresh('k')));
    cache.cleanUp();
    for (const load of loads) load.resolve('loaded');
    for (const waiter of waiters)
      expect([['loaded', DONE], [{ error: overflow }]]).toContainEqual([...waiter]);
  });
});

it('an overflow in a hit fails that stream, and the cache keeps its entries', () => {
  const { cache, scheduler } = setUp({ expireAfterWrite: 10 });
  cache.set('a', 1).set('b', 2);
  scheduler.overflowAtNext('now');
  expect(record(cache.get('a'))).toEqual([{ error: overflow }]);
  expect(Object.fromEntries(cache)).toEqual({ a: 1, b: 2 });
});

it('an overflow as a list lets go of a page fails the list', () => {
  const { cache, scheduler } = setUp({ expireAfterWrite: 10 });
  const more = new Subject();
  const next = (page) => {
    if (page === 'now the last') scheduler.overflowAtNext('now');
    return page === 'first' ? 'b' : undefined;
  };
  cache.set('a', 'first').set('b', 'second');
  const states = record(watchPages(cache, { first: 'a', next, more }));
  more.next();
  cache.set('a', 'now the last');
  expect(states.at(-1).error.message).toContain(overflow.message);
});
