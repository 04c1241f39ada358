import { asyncScheduler, defer, of } from 'rxjs';
import { shareCache } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { boom, DONE, record, tick, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

describe('under waitForRefresh, a reader of a value that is due', () => {
  function waiting(options = {}) {
    const shared = sharedSource({ refreshAfterWrite: 10, waitForRefresh: 5, ...options });
    record(shared.value$);
    shared.loads[0].resolve('old');
    tick(10);
    return { ...shared, reader: record(shared.value$) };
  }

  it('gets the new one if it comes in time, as does the next reader at once', () => {
    const { value$, loads, reader } = waiting();
    tick(4);
    loads[1].resolve('new');
    expect([reader, record(value$)]).toEqual(Array(2).fill(['new', DONE]));
  });

  it('gets the old one when the wait is over', () => {
    const { reader } = waiting();
    tick(5);
    expect(reader).toEqual(['old', DONE]);
  });

  it('gets the old one if the refresh fails', () => {
    const { loads, reader } = waiting();
    loads[1].reject(boom);
    expect(reader).toEqual(['old', DONE]);
  });

  it('waits on if the old one has expired meanwhile', () => {
    const { loads, reader } = waiting({ expireAfterWrite: 12 });
    tick(20);
    loads[1].resolve('new');
    expect(reader).toEqual(['new', DONE]);
  });

  it('waits for another refresh if the value was revalidated before it came', () => {
    const { value$, loads, revalidate } = waiting();
    revalidate();
    const later = record(value$);
    loads[1].resolve('outdated');
    loads[2].resolve('new');
    expect(later).toEqual(['new', DONE]);
  });
});

it('a source that reads its own result during a refresh gets the old value at once', () => {
  const seenBySource = [];
  const sources = [of('old'), defer(() => of(seenBySource.push(...record(value$))))];
  const value$ = defer(() => sources.shift()).pipe(shareCache({ refreshAfterWrite: 10, waitForRefresh: 5 }));
  record(value$);
  tick(10);
  record(value$);
  expect(seenBySource).toEqual(['old', DONE]);
});

it('gives every reader a value, though the clock moves on between any two readings', () => {
  for (let expireAfterWrite = 1; expireAfterWrite <= 10; expireAfterWrite++) {
    let time = 0;
    const scheduler = { now: () => time++, schedule: asyncScheduler.schedule.bind(asyncScheduler) };
    const value$ = of('value').pipe(shareCache({ expireAfterWrite, waitForRefresh: 5, scheduler }));
    const readers = Array.from({ length: 10 }, () => record(value$));
    expect(readers).toEqual(Array(10).fill(['value', DONE]));
  }
});
