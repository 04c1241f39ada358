import { batched, LoadTimeoutError, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { DONE, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/** The date moves on while the timers stand still, as on a laptop that sleeps. */
const sleep = (time) => vi.setSystemTime(Date.now() + time);

describe('a flight whose timer has died', () => {
  it('is replaced by the next reader once it is past loadTimeout, and its waiters fail', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, loadTimeout: 100 });
    const first = record(cache.get('k'));
    sleep(100);
    record(cache.get('k'));
    expect(loads.length).toBe(1);
    sleep(1);
    const later = record(cache.get('k'));
    loads[1].resolve('new');
    expect([first, loads[0].open, later]).toEqual([
      [{ error: expect.any(LoadTimeoutError) }],
      false,
      ['new', DONE],
    ]);
  });

  it.each([
    ['get', 'is due', 50, (cache) => record(cache.get('k'))],
    ['getIfPresent', 'is due', 50, (cache) => cache.getIfPresent('k')],
    ['get', 'has expired', 2000, (cache) => record(cache.get('k'))],
    ['watch', 'has expired', 2000, (cache) => record(cache.watch('k'))],
  ])('is replaced by %s if it was the refresh of an entry that %s', (_call, _state, time, read) => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({
      load,
      loadTimeout: 20,
      refreshAfterWrite: 0,
      expireAfterWrite: 1000,
    });
    cache.set('k', 'old').getIfPresent('k');
    sleep(time);
    read(cache);
    loads[1].resolve('new');
    expect(cache.peek('k')).toBe('new');
  });

  it('does not hold up a reader under waitForRefresh, though that has no loader of its own', () => {
    const cache = new ObservableCache({ loadTimeout: 10, waitForRefresh: Infinity }).set('k', 'old');
    record(cache.watch('k', manualLoader().load));
    cache.revalidate();
    sleep(11);
    expect(record(cache.get('k'))).toEqual(['old', DONE]);
  });

  it('does not hold up a mutate', () => {
    const cache = new ObservableCache({ load: manualLoader().load, loadTimeout: 10 });
    record(cache.get('k'));
    sleep(11);
    expect(record(cache.mutate('k', () => 1))).toEqual([1, DONE]);
  });

  it('gives up its place under maxConcurrentLoads', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, loadTimeout: 10, maxConcurrentLoads: 1 });
    record(cache.get('dead'));
    sleep(11);
    record(cache.get('other'));
    expect(loads.map(({ key, open }) => [key, open])).toEqual([
      ['dead', false],
      ['other', true],
    ]);
  });

  it('is not joined after its linger', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, linger: 10 });
    record(cache.get('k')).stop();
    sleep(11);
    record(cache.get('k'));
    expect(loads.map(({ open }) => open)).toEqual([false, true]);
  });
});

describe('within a minute of waking', () => {
  it.each(['expireAfterWrite', 'refreshAfterWrite'])(
    'a watched key that is past its %s reloads',
    (option) => {
      let version = 0;
      const cache = new ObservableCache({ load: () => ++version, [option]: HOUR });
      // A listener has armed the timer for the whole hour already.
      record(cache.evictions$);
      record(cache.get('token'));
      const seen = record(cache.watch('token'));
      tick(MINUTE);
      sleep(8 * HOUR);
      tick(MINUTE);
      expect(seen).toEqual([1, 2]);
    },
  );

  it('a watched key is tried again if its backoff has passed', () => {
    const { load, loads } = manualLoader();
    record(new ObservableCache({ load, refreshBackoff: HOUR }).watchState('k'));
    loads[0].reject(new Error('down'));
    sleep(HOUR);
    tick(MINUTE);
    expect(loads.length).toBe(2);
  });

  it('a load that is past its timeout fails', () => {
    const seen = record(new ObservableCache({ load: manualLoader().load, loadTimeout: HOUR }).get('k'));
    sleep(HOUR);
    tick(MINUTE);
    expect(seen).toEqual([{ error: expect.any(LoadTimeoutError) }]);
  });
});

it('keeps a long deadline to the millisecond while awake', () => {
  let version = 0;
  const seen = record(new ObservableCache({ load: () => ++version, expireAfterWrite: HOUR + 1 }).watch('k'));
  tick(HOUR);
  expect(seen).toEqual([1]);
  tick(1);
  expect(seen).toEqual([1, 2]);
});

it('sends a batch whose window has passed when the next key comes, and does not add that key to it', () => {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load: batched(load, { window: 5 }) });
  record(cache.get('a'));
  sleep(6);
  record(cache.get('b'));
  tick(5);
  expect(loads.map(({ key }) => key)).toEqual([['a'], ['b']]);
});
