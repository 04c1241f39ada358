import { config, Observable, Subject } from 'rxjs';
import { configure } from 'rxjs-marbles';
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';

export const { marbles } = configure({
  assertDeepEqual: (actual, expected) => expect(actual).toStrictEqual(expected),
  frameworkMatcher: true,
});

/** Runs the file's tests on fake timers, from time 0. */
export function useVirtualTime() {
  beforeEach(() => void vi.useFakeTimers({ now: 0 }));
  afterEach(() => void vi.useRealTimers());
}

export const tick = (ms) => void vi.advanceTimersByTime(ms);

export const DONE = '|';

/** Subscribes, and returns the growing list of what was seen: values, then `DONE` or `{ error }`. */
export function record(source) {
  const seen = [];
  const subscription = source.subscribe({
    next: (value) => seen.push(value),
    error: (error) => seen.push({ error }),
    complete: () => seen.push(DONE),
  });
  return Object.defineProperty(seen, 'stop', { value: () => subscription.unsubscribe() });
}

/** Records a cache's evictions as `'key=value cause'`. */
export function evictionsOf(cache) {
  const seen = [];
  cache.evictions$.subscribe(({ key, value, cause }) => seen.push(`${key}=${value} ${cause}`));
  return seen;
}

/** A loader whose loads the test settles by hand. Each subscription adds one to `loads`. */
export function manualLoader() {
  const loads = [];
  const load = (key, context) =>
    new Observable((subscriber) => {
      const subject = new Subject();
      subject.subscribe(subscriber);
      loads.push({
        key,
        context,
        get open() {
          return !subscriber.closed;
        },
        emit: (value) => subject.next(value),
        resolve: (value) => (subject.next(value), subject.complete()),
        complete: () => subject.complete(),
        reject: (error) => subject.error(error),
      });
    });
  return { load, loads };
}

/** The keys of a manual loader's `loads`. */
export const keysOf = (loads) => loads.map(({ key }) => key);

export const range = (from, length) => Array.from({ length }, (_, i) => from + i);

export const times = (count, action) => Array.from({ length: count }, (_, i) => action(i));

export const boom = new Error('boom');

export function explode(): never {
  throw boom;
}

/** Repeatable random numbers from 0 up to 1. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** Collects the errors that RxJS reports as unhandled, a timer tick later, until the test ends. */
export function catchUnhandled() {
  const errors = [];
  config.onUnhandledError = (error) => errors.push(error);
  onTestFinished(() => void (config.onUnhandledError = null));
  return errors;
}

/** Records a key's states as `'status value'`. */
export function statesOf(cache, key) {
  const states = [];
  const subscription = cache
    .watchState(key)
    .subscribe((state) => states.push('value' in state ? `${state.status} ${state.value}` : state.status));
  return Object.defineProperty(states, 'stop', { value: () => subscription.unsubscribe() });
}
