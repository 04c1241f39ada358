import { config, NEVER, throwError } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, onTestFinished } from 'vitest';
import { manualCache } from '../manual-cache';
import { boom, DONE, keysOf, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

describe('a flight is joined', () => {
  it('by the loader of another key', () => {
    const { cache, loads } = manualCache();
    record(cache.get('inner'));
    const outer = record(cache.get('outer', () => cache.get('inner')));
    loads[0].resolve(1);
    expect([outer, loads.length]).toEqual([[1, DONE], 1]);
  });

  it('at the last moment of its linger', () => {
    const { cache, loads } = manualCache({ linger: 10 });
    setTimeout(() => record(cache.get('k')), 10);
    record(cache.get('k')).stop();
    tick(20);
    expect(loads.map(({ open }) => open)).toEqual([true]);
  });

  it('within loadTimeout of its own start, whatever the date', () => {
    const { cache, loads } = manualCache({ loadTimeout: 10 });
    tick(1000);
    const first = record(cache.get('k'));
    tick(9);
    record(cache.get('k'));
    loads[0].resolve(1);
    expect([first, loads.length]).toEqual([[1, DONE], 1]);
  });
});

describe('under maxConcurrentLoads', () => {
  const withOnePlace = (options) => manualCache({ maxConcurrentLoads: 1, ...options });

  it('a refresh needs no place if it supersedes a flight that a loader waits for', () => {
    const { cache, loads } = withOnePlace();
    const outer = record(cache.get('outer', () => cache.get('inner')));
    record(cache.refresh('inner'));
    loads[1].resolve('new');
    expect(outer).toEqual(['new', DONE]);
  });

  it('a refresh waits its turn if that loader has stopped waiting', () => {
    const { cache, loads } = withOnePlace({ linger: 10 });
    const loadOuter = () => {
      record(cache.get('inner')).stop();
      return NEVER;
    };
    const outer = record(cache.get('outer', loadOuter));
    record(cache.refresh('inner'));
    expect(loads).toHaveLength(1);
    outer.stop();
    tick(10);
    expect(loads).toHaveLength(2);
  });

  it('a refresh waits its turn if it supersedes a flight that only readers wait for', () => {
    const { cache, loads } = withOnePlace();
    record(cache.getMany(['a', 'b']));
    record(cache.refresh('b'));
    expect(keysOf(loads)).toEqual(['a']);
  });

  it('a background refresh stays queued when a loader watches the stored value', () => {
    const { cache, loads } = withOnePlace();
    cache.set('due', 1).revalidate();
    record(cache.get('first'));
    record(cache.get('outer', () => cache.watch('due')));
    record(cache.get('due'));
    loads[0].resolve(1);
    expect(keysOf(loads)).toEqual(['first']);
  });
});

describe('a waiter', () => {
  /** Collects what is sent to subscribers that have ended, which RxJS reports a timer tick later. */
  function catchStopped() {
    const notifications = [];
    config.onStoppedNotification = (notification) => notifications.push(notification);
    onTestFinished(() => void (config.onStoppedNotification = null));
    return notifications;
  }

  it('that a subscriber adds hears of a synchronous load only after that subscriber has returned', () => {
    const cache = new ObservableCache({ load: (key) => key });
    const heard = [];
    cache.get('outer').subscribe(() => {
      cache.get('inner').subscribe((value) => heard.push(value));
      heard.push('returned');
    });
    expect(heard).toEqual(['returned', 'inner']);
  });

  it('is told nothing once it has left, though the answer was on its way', () => {
    const stopped = catchStopped();
    const { cache, loads } = manualCache();
    cache.get('k').subscribe(() => second.stop());
    const second = record(cache.get('k'));
    loads[0].resolve(1);
    tick(1);
    expect([...second, ...stopped]).toEqual([]);
  });

  it("is not sent a refresh's error after the old value that stands in for it", () => {
    const stopped = catchStopped();
    const cache = new ObservableCache({ load: () => throwError(() => boom), waitForRefresh: 10 });
    cache.set('k', 'old').revalidate();
    const seen = record(cache.get('k'));
    tick(1);
    expect([...seen, ...stopped]).toEqual(['old', DONE]);
  });

  it('with no loader completes empty if it came after the invalidation of the result', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ tags: () => ['t'] });
    record(cache.get('k', load));
    cache.invalidateTags('t');
    const late = record(cache.get('k'));
    loads[0].resolve('old');
    expect(late).toEqual([DONE]);
  });

  it('with no loader takes the result of an outdated refresh, since it cannot start another', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ waitForRefresh: Infinity }).set('k', 1);
    record(cache.refresh('k', load));
    cache.revalidate();
    const seen = record(cache.get('k'));
    loads[0].resolve(2);
    expect(seen).toEqual([2, DONE]);
  });
});

it('a refresh does not inherit the options of an entry that has expired unnoticed', () => {
  const load = () => 'new';
  const cache = new ObservableCache({ load }).set('k', 'old', { expireAfterWrite: 10, tags: ['t'] });
  tick(10);
  record(cache.refresh('k'));
  expect(cache.describe('k')).toMatchObject({ expiresAt: Infinity, tags: [] });
});
