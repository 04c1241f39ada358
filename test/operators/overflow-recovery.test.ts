import { describe, expect, it } from 'vitest';
import { overflowingScheduler } from '../hosts/overflowing-scheduler';
import { overflow } from '../overflow';
import { boom, catchUnhandled, DONE, record, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

describe('a stack overflow', () => {
  it('in a hit fails that subscriber alone', () => {
    const scheduler = overflowingScheduler();
    const { value$, loads } = sharedSource({ scheduler, expireAfterWrite: 10 });
    record(value$);
    loads[0].resolve(1);
    scheduler.overflowAtNext('now');
    expect([record(value$), record(value$)]).toEqual([[{ error: overflow }], [1, DONE]]);
  });

  it('in another subscription leaves a running load alone', () => {
    const scheduler = overflowingScheduler();
    const { value$, loads } = sharedSource({ scheduler });
    const waiter = record(value$);
    scheduler.overflowAtNext('now');
    expect(record(value$)).toEqual([{ error: overflow }]);
    loads[0].resolve(1);
    expect(waiter).toEqual([1, DONE]);
  });

  it.each([
    ['a value', (load) => load.resolve(1)],
    ['an error', (load) => load.reject(boom)],
  ])('after a load has ended with %s, but before its answer, fails those who wait', (_outcome, end) => {
    catchUnhandled();
    const scheduler = overflowingScheduler();
    const { value$, loads } = sharedSource({ scheduler, loadTimeout: 10 });
    const waiter = record(value$);
    scheduler.overflowAtNext('unsubscribe');
    end(loads[0]);
    expect(waiter).toEqual([
      { error: expect.objectContaining({ message: expect.stringContaining('call stack size') }) },
    ]);

    const reader = record(value$);
    loads[1].resolve(2);
    expect(reader).toEqual([2, DONE]);
  });

  it('that swallows the outcome of a load fails those who wait for it', () => {
    catchUnhandled();
    const scheduler = overflowingScheduler();
    const { value$, loads } = sharedSource({ scheduler, watch: true });
    const watcher = record(value$);
    scheduler.overflowAtNext('now');
    loads[0].reject(boom);
    expect(watcher[0].error.message).toContain('maximum call stack size');
  });
});
