import { asyncScheduler, of, tap } from 'rxjs';
import { onEviction, shareCache } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { boom, catchUnhandled, DONE, record, tick, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

it('a hit on a value with no deadline does not read the clock', () => {
  const scheduler = { now: vi.fn(() => 0), schedule: asyncScheduler.schedule.bind(asyncScheduler) };
  const value$ = of(1).pipe(shareCache({ scheduler }));
  record(value$);
  scheduler.now.mockClear();
  expect([record(value$), scheduler.now.mock.calls]).toEqual([[1, DONE], []]);
});

it.each(['expireAfterWrite', 'refreshAfterWrite'])('a function for %s has to give a number', (option) => {
  const [{ error }] = record(of(1).pipe(shareCache({ [option]: () => undefined })));
  expect(error.message).toContain(`the result of ${option} must be a number`);
});

it('an absence is remembered for its own time, past the expireAfterCreate of the value before it', () => {
  const { value$, loads, revalidate } = sharedSource({ expireAfterCreate: 10, expireAbsentAfter: 100 });
  record(value$);
  loads[0].resolve(1);
  revalidate();
  record(value$);
  loads[1].complete();
  tick(99);
  expect([record(value$), loads.length]).toEqual([[DONE], 2]);
});

describe('a value leaves as expired', () => {
  it('when a refresh gives it again with no time to live', () => {
    const [lifetimes, departures] = [[100, 0], []];
    const { value$, loads, revalidate } = sharedSource(
      { expireAfterWrite: () => lifetimes.shift() },
      onEviction((departure) => departures.push(departure)),
    );
    record(value$);
    loads[0].resolve('same');
    revalidate();
    record(value$);
    loads[1].resolve('same');
    expect(departures).toEqual([{ value: 'same', cause: 'expired' }]);
  });

  it('as its refresh starts, if a slow subscriber has outlasted it', () => {
    const departures = [];
    const { value$, loads } = sharedSource(
      { refreshAfterWrite: 0, expireAfterWrite: 10 },
      onEviction((departure) => departures.push(departure)),
    );
    record(value$);
    loads[0].resolve(1);
    record(value$.pipe(tap(() => vi.setSystemTime(10))));
    expect(departures).toEqual([{ value: 1, cause: 'expired' }]);
  });
});

it('a load that a revalidation overtook is delivered, and refreshed for the next reader', () => {
  const unhandled = catchUnhandled();
  const { value$, loads, revalidate } = sharedSource();
  const first = record(value$);
  revalidate();
  loads[0].resolve(1);
  tick(0);
  expect([first, record(value$), loads.length, unhandled]).toEqual([[1, DONE], [1, DONE], 2, []]);
});

describe('refreshBackoff', () => {
  function counting(options = {}, atFailure = () => {}) {
    const counts = [];
    const refreshBackoff = (_error, failures) => {
      counts.push(failures);
      atFailure();
      return 100;
    };
    return { ...sharedSource({ refreshBackoff, ...options }), counts };
  }

  it('keeps the count of failures in a row through a revalidation', () => {
    const { value$, loads, revalidate, counts } = counting();
    record(value$);
    loads[0].resolve(1);
    for (let i = 0; i < 2; i++) {
      revalidate();
      record(value$);
      loads.at(-1).reject(boom);
    }
    expect(counts).toEqual([1, 2]);
  });

  it('counts afresh once the watchers of a value that never came have gone', () => {
    const { value$, loads, counts } = counting({ watch: true });
    for (let i = 0; i < 2; i++) {
      record(value$);
      loads.at(-1).reject(boom);
    }
    expect(counts).toEqual([1, 1]);
  });

  it('counts afresh if it has itself invalidated the value', () => {
    const { value$, loads, invalidate, counts } = counting({ watch: true }, () => invalidate());
    record(value$);
    loads[0].reject(boom);
    loads[1].reject(boom);
    expect(counts).toEqual([1, 1]);
  });

  it('is not asked about a load that an invalidation overtook', () => {
    const { value$, loads, invalidate, counts } = counting();
    const overtaken = record(value$);
    invalidate();
    record(value$);
    loads[1].resolve(1);
    loads[0].reject(boom);
    expect([overtaken, counts]).toEqual([[{ error: boom }], []]);
  });
});
