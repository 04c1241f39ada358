import { Observable } from 'rxjs';
import { shareCache } from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { DONE, record, tick, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

/** Time passes while the timers stand still, as in a laptop that sleeps. */
const sleep = (time) => vi.setSystemTime(Date.now() + time);

describe('loadTimeout', () => {
  it('fails and cancels a load on time', () => {
    const { value$, loads } = sharedSource({ loadTimeout: 10 });
    const reader = record(value$);
    tick(9);
    expect(reader).toEqual([]);
    tick(1);
    expect([reader[0].error.name, loads[0].open]).toEqual(['LoadTimeoutError', false]);
    expect(reader[0].error.message).toContain('"source"');
  });

  it.each([
    [true, ['value']],
    [false, []],
  ])('suggests live mode only for a source that has emitted: %s', (suggests, emissions) => {
    const { value$, loads } = sharedSource({ loadTimeout: 10 });
    const reader = record(value$);
    emissions.forEach(loads[0].emit);
    tick(10);
    expect(reader[0].error.message.includes('live')).toBe(suggests);
  });

  it('is enforced by the next reader once it is past', () => {
    tick(100);
    const { value$, loads } = sharedSource({ loadTimeout: 10 });
    const first = record(value$);
    sleep(10);
    record(value$);
    expect([first, loads.length]).toEqual([[], 1]);
    sleep(1);
    record(value$);
    expect([first[0].error.name, loads.length]).toEqual(['LoadTimeoutError', 2]);
  });

  it('does not apply to a live source that has given its value', () => {
    const { value$, loads } = sharedSource({ loadTimeout: 10, mode: 'live', watch: true });
    record(value$);
    loads[0].emit(1);
    tick(20);
    expect([record(value$), loads.map(({ open }) => open)]).toEqual([[1], [true]]);
  });
});

describe('linger', () => {
  it.each([
    [10, [true]],
    [11, [false, true]],
  ])('of 10 is enforced by a reader that comes after %i, only if it is past', (time, open) => {
    const { value$, loads } = sharedSource({ linger: 10 });
    record(value$).stop();
    sleep(time);
    record(value$);
    expect(loads.map((load) => load.open)).toEqual(open);
  });

  it('is called off by a new subscriber', () => {
    const { value$, loads } = sharedSource({ linger: 10 });
    record(value$).stop();
    const reader = record(value$);
    tick(20);
    loads[0].resolve(1);
    expect(reader).toEqual([1, DONE]);
  });
});

describe('a source that closes with no result', () => {
  const lost = {
    error: expect.objectContaining({ message: expect.stringContaining('closed without a result') }),
  };

  it('as it is subscribed fails its load', () => {
    const source = new Observable((subscriber) => subscriber.unsubscribe());
    expect(record(source.pipe(shareCache()))).toEqual([lost]);
  });

  it('later on is replaced by the next reader, and its waiters fail', () => {
    const subscribers = [];
    const value$ = new Observable((subscriber) => void subscribers.push(subscriber)).pipe(shareCache());
    const first = record(value$);
    subscribers[0].unsubscribe();
    const second = record(value$);
    subscribers.at(-1).next(1);
    subscribers.at(-1).complete();
    expect([first, second]).toEqual([[lost], [1, DONE]]);
  });
});
