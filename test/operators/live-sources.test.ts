import { describe, expect, it } from 'vitest';
import { boom, DONE, record, tick, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

const open = (loads) => loads.map((load) => load.open);

it("mode: 'last' waits for the source's last value", () => {
  const { value$, loads } = sharedSource({ mode: 'last' });
  const reader = record(value$);
  loads[0].emit(1);
  loads[0].resolve(2);
  expect(reader).toEqual([2, DONE]);
});

it('a live source that is loaded anew for a reader is cancelled when that reader leaves', () => {
  const { value$, loads } = sharedSource({ mode: 'live', expireAfterWrite: 5, linger: 10 });
  record(value$);
  loads[0].emit(1);
  tick(5);
  record(value$).stop();
  expect(open(loads)).toEqual([false, true]);
  tick(10);
  expect(open(loads)).toEqual([false, false]);
});

describe('a watched live source', () => {
  const watched = (options) => sharedSource({ mode: 'live', watch: true, ...options });

  it('stays open for a watcher who comes back, though it first emitted while it lingered', () => {
    const { value$, loads } = watched({ linger: 10 });
    record(value$).stop();
    tick(5);
    loads[0].emit(1);
    record(value$);
    tick(20);
    expect(open(loads)).toEqual([true]);
  });

  it('is taken up again after a failure, and may then be quiet for longer than loadTimeout', () => {
    const { value$, loads } = watched({ loadTimeout: 10, refreshBackoff: 5 });
    const watcher = record(value$);
    loads[0].emit(1);
    loads[0].reject(boom);
    tick(100);
    loads[1].emit(2);
    expect([watcher, open(loads)]).toEqual([
      [1, 2],
      [false, true],
    ]);
  });

  it('owes a value within loadTimeout after a failure, if its last one was not stored', () => {
    const { value$, loads } = watched({ loadTimeout: 10, refreshBackoff: 5, expireAfterWrite: 0 });
    record(value$);
    loads[0].emit(1);
    loads[0].reject(boom);
    tick(5);
    expect(open(loads)).toEqual([false, true]);
    tick(10);
    expect(open(loads)).toEqual([false, false]);
  });

  it('that was taken up again stops lingering when it is revalidated', () => {
    const { value$, loads, revalidate } = watched({ linger: 10 });
    const first = record(value$);
    loads[0].resolve(1);
    first.stop();
    record(value$).stop();
    expect(open(loads)).toEqual([false, true]);
    revalidate();
    expect(open(loads)).toEqual([false, false]);
  });
});
