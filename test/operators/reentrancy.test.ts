import { defer, Observable, of, Subject, tap } from 'rxjs';
import { expireAfterWrite, invalidateOn, onEviction, shareCache } from 'rxjs-observable-cache/operators';
import { expect, it, vi } from 'vitest';
import { catchUnhandled, DONE, record, tick, useVirtualTime } from '../support';
import { sharedSource } from './shared-source';

useVirtualTime();

it('a subscriber that has already left starts no load', () => {
  const { value$, loads } = sharedSource();
  record(
    new Observable((subscriber) => {
      subscriber.complete();
      return value$.subscribe(subscriber);
    }),
  );
  expect(loads).toEqual([]);
});

it('a subscriber that invalidates the value calls off the refresh that it was about to start', () => {
  const unhandled = catchUnhandled();
  const { value$, loads, invalidate } = sharedSource({ refreshAfterWrite: 0 });
  record(value$);
  loads[0].resolve(1);
  record(value$.pipe(tap(invalidate)));
  tick(0);
  expect([loads.length, unhandled]).toEqual([1, []]);
});

it('an observer of evictions may load the value again, and the notifier is still heard', () => {
  let count = 0;
  const notifier = new Subject();
  const value$ = defer(() => of(++count)).pipe(
    invalidateOn(notifier),
    onEviction(() => record(value$)),
  );
  record(value$);
  notifier.next();
  notifier.next();
  expect([count, record(value$)]).toEqual([3, [3, DONE]]);
});

it('no lifetime is worked out for what a source gives after it has invalidated itself', () => {
  const notifier = new Subject();
  const lifetime = vi.fn(() => 10);
  const sources = [of('dropped').pipe(tap(() => notifier.next())), of('kept')];
  const value$ = defer(() => sources.shift()).pipe(
    shareCache({ watch: true }),
    expireAfterWrite(lifetime),
    invalidateOn(notifier),
  );
  expect(record(value$)).toEqual(['kept']);
  expect(lifetime.mock.calls.map(([value]) => value)).toEqual(['kept']);
});

it.each([{}, { watch: true }])('a source that needs its own result fails, with %o', (options) => {
  const value$ = defer(() => value$).pipe(shareCache(options));
  expect(record(value$)[0].error.name).toBe('CyclicLoadError');
});
