import { VirtualTimeScheduler } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { DONE, evictionsOf, marbles, record, seeded, tick, useVirtualTime } from '../support';

useVirtualTime();

const expired = (key, value) => ({ key, value, cause: 'expired' });

describe('deadlines', () => {
  it(
    'expireAfterWrite makes a kept Observable load again, from age = time',
    marbles((m) => {
      const source = m.cold('-(a|)');
      const value$ = new ObservableCache({ load: () => source, expireAfterWrite: 4 }).get('k');

      m.expect(value$, '^     ').toBeObservable('-(a|)');
      m.expect(value$, '----^ ').toBeObservable('----(a|)');
      m.expect(value$, '-----^').toBeObservable('------(a|)');
      m.expect(source).toHaveSubscriptions(['^!', '-----^!']);
    }),
  );

  it(
    'expireAfterAccess slides with each read',
    marbles((m) => {
      const cache = new ObservableCache({ expireAfterAccess: 3 }).set('k', 'a');

      m.expect(cache.get('k'), '--^  ').toBeObservable('--(a|)');
      m.expect(cache.get('k'), '----^').toBeObservable('----(a|)');
      m.expect(cache.evictions$).toBeObservable('       -------e', { e: expired('k', 'a') });
    }),
  );

  it(
    'expireAfterCreate is not extended by overwrites',
    marbles((m) => {
      const cache = new ObservableCache({ expireAfterCreate: 5 });
      const count = () => cache.merge('k', 1, (a, b) => a + b);
      m.cold('x-x-x-x').subscribe(count);

      m.expect(cache.evictions$).toBeObservable('--a-bc-----d', {
        a: { key: 'k', value: 1, cause: 'replaced' },
        b: { key: 'k', value: 2, cause: 'replaced' },
        c: expired('k', 3),
        d: expired('k', 1),
      });
    }),
  );

  it('the earliest of the three applies', () => {
    const cache = new ObservableCache({ expireAfterAccess: 4, expireAfterWrite: 6, expireAfterCreate: 8 });
    const times = [];
    cache.evictions$.subscribe(({ key }) => times.push([key, Date.now()]));
    cache.setAll([
      ['idle', 0],
      ['read', 0],
      ['written', 0],
    ]);
    for (let i = 0; i < 2; i++) {
      tick(3);
      cache.getIfPresent('read');
      cache.peek('idle');
      cache.set('written', 0);
    }
    tick(10);
    expect(times).toEqual([
      ['idle', 4],
      ['read', 6],
      ['written', 8],
    ]);
  });

  it('can follow from the value, or be given for one entry', () => {
    const cache = new ObservableCache({ expireAfterWrite: (value, key) => value * key });
    cache.set(2, 5).set(3, 1, { expireAfterWrite: Infinity });
    record(cache.get(4, () => 100, { expireAfterWrite: 9 }));
    const keysAt = [8, 1, 1].map((step) => (tick(step), [...cache.keys()]));
    expect(keysAt).toEqual([[2, 3, 4], [2, 3], [3]]);
  });

  it.each([0, -1])('a lifetime of %i delivers and does not store, and the old value goes', (lifetime) => {
    const cache = new ObservableCache({ expireAfterWrite: (value) => (value === 'old' ? 10 : lifetime) }).set(
      'k',
      'old',
    );
    const evictions = evictionsOf(cache.set('same', 'old'));
    expect(record(cache.refresh('k', () => 'new'))).toEqual(['new', DONE]);
    cache.set('same', 'old', { expireAfterWrite: 0 });
    expect([cache.size, evictions]).toEqual([0, ['k=old replaced', 'same=old expired']]);
  });

  it('come in order, and equal ones in order of writing', () => {
    const random = seeded(1);
    const cache = new ObservableCache({ maxSize: Infinity });
    const lifetimes = new Map();
    for (let i = 0; i < 2000; i++) {
      const key = Math.floor(random() * 300);
      lifetimes.delete(key);
      if (random() < 0.2) cache.delete(key);
      else
        cache.set(key, 0, { expireAfterWrite: lifetimes.set(key, 1 + Math.floor(random() * 50)).get(key) });
    }
    const seen = [];
    cache.evictions$.subscribe(({ key }) => seen.push([key, Date.now()]));
    tick(50);
    expect(seen).toEqual([...lifetimes].sort((a, b) => a[1] - b[1]));
  });
});

describe('an expired entry whose timer is late', () => {
  const late = () => {
    const cache = new ObservableCache({ expireAfterWrite: 5, maxSize: 2 })
      .set('k', 1)
      .set('young', 2, { expireAfterWrite: 99 });
    const evictions = evictionsOf(cache);
    vi.setSystemTime(5);
    return { cache, evictions };
  };

  it.each([
    ['get', (cache) => record(cache.get('k')), [DONE]],
    ['getIfPresent', (cache) => cache.getIfPresent('k'), undefined],
    ['peek', (cache) => cache.peek('k'), undefined],
    ['has', (cache) => cache.has('k'), false],
    ['hasValue', (cache) => cache.hasValue(1), false],
    ['size', (cache) => cache.size, 1],
    ['weight', (cache) => cache.weight, 1],
    ['keys', (cache) => [...cache.keys()], ['young']],
    ['coldest', (cache) => [...cache.coldest().keys()], ['young']],
    ['delete', (cache) => cache.delete('k'), false],
    ['replace', (cache) => cache.replace('k', 3), false],
    ['set', (cache) => void cache.set('k', 3), undefined],
    ['resize', (cache) => cache.resize(1), undefined],
    ['cleanUp', (cache) => cache.cleanUp(), undefined],
  ])('is found expired by %s', (_method, call, result) => {
    const { cache, evictions } = late();
    expect([call(cache), evictions]).toEqual([result, ['k=1 expired']]);
  });

  it('leaves clear() with its true cause', () => {
    const { cache, evictions } = late();
    cache.clear();
    expect(evictions).toEqual(['k=1 expired', 'young=2 deleted']);
  });
});

describe('the timer', () => {
  it.each([
    ['evictions$', (cache) => cache.evictions$],
    ['events$', (cache) => cache.events$],
    ['a watch', (cache) => cache.watch('other')],
  ])('is one, and armed only while %s has a subscriber', (_name, stream) => {
    const cache = new ObservableCache({ expireAfterWrite: 10 })
      .set('a', 1)
      .set('b', 1, { expireAfterWrite: 5 });
    expect(vi.getTimerCount()).toBe(0);
    const subscriptions = [record(stream(cache)), record(stream(cache))];
    cache.set('c', 1, { expireAfterWrite: 2 });
    expect([vi.getTimerCount(), (subscriptions[0].stop(), vi.getTimerCount())]).toEqual([1, 1]);
    subscriptions[1].stop();
    expect(vi.getTimerCount()).toBe(0);
  });

  it('is off when nothing is left to expire, and is not reset by each write', () => {
    const scheduler = new VirtualTimeScheduler();
    const schedule = vi.spyOn(scheduler, 'schedule');
    const cache = new ObservableCache({ expireAfterWrite: 10, scheduler });
    record(cache.evictions$);
    for (; scheduler.frame < 5; scheduler.frame++) cache.set('k', 1);
    cache.delete('k');
    expect([schedule.mock.calls.map((call) => call.slice(1)), scheduler.actions]).toEqual([
      [[10, 'expiry']],
      [],
    ]);
  });

  it('keeps a deadline past 2³¹ ms', () => {
    const cache = new ObservableCache({ expireAfterWrite: 2 ** 32 }).set('k', 1);
    const evictions = evictionsOf(cache);
    const rings = [0, 1, 2].map(() => (vi.advanceTimersToNextTimer(), [Date.now(), evictions.length]));
    expect(rings).toEqual([
      [2 ** 31 - 1, 0],
      [2 ** 32 - 2, 0],
      [2 ** 32, 1],
    ]);
  });
});

describe('the clock', () => {
  it('is not read by a hit on an entry with no deadline', () => {
    const scheduler = new VirtualTimeScheduler();
    const cache = new ObservableCache({ scheduler })
      .set('plain', 1)
      .set('tagged', 1, { tags: ['t'] })
      .set('timed', 1, { expireAfterWrite: 9 });
    record(cache.events$);
    const now = vi.spyOn(scheduler, 'now');
    for (const key of ['plain', 'tagged']) {
      record(cache.get(key));
      cache.getIfPresent(key);
    }
    expect(now).not.toHaveBeenCalled();
  });

  const HOUR = 3_600_000;

  it.each([HOUR, -HOUR])('may jump by %i ms with no expired value served, and no busy timer', (jump) => {
    vi.setSystemTime(2 * HOUR);
    const cache = new ObservableCache({ expireAfterWrite: 60_000 })
      .set('k', 1)
      .set('for ever', 1, { expireAfterWrite: Infinity });
    const unobserved = new ObservableCache({ expireAfterWrite: 60_000 }).set('k', 1);
    const evictions = evictionsOf(cache);
    vi.setSystemTime(2 * HOUR + jump);
    tick(60_000);
    expect([evictions, unobserved.has('k'), vi.getTimerCount()]).toEqual([['k=1 expired'], false, 0]);

    cache.set('next', 2);
    expect(cache.dump().entries.at(-1).expiresAt).toBe(Date.now() + 60_000);
    tick(59_999);
    expect(cache.has('next')).toBe(true);
    tick(1);
    expect(evictions).toEqual(['k=1 expired', 'next=2 expired']);
  });

  it('is overruled by the timer when a jump back is hidden in the idle time', () => {
    const evictions = evictionsOf(new ObservableCache({ expireAfterWrite: 2 * HOUR }).set('k', 1));
    vi.setSystemTime(-HOUR);
    tick(2 * HOUR);
    expect(evictions).toEqual(['k=1 expired']);
  });

  it('has the timer set anew once a jump is noticed', () => {
    const cache = new ObservableCache({ expireAfterWrite: 10 }).set('k', 1, { expireAfterWrite: HOUR });
    const evictions = evictionsOf(cache);
    vi.setSystemTime(2 * HOUR);
    cache.set('next', 2);
    tick(10);
    expect(evictions).toEqual(['k=1 expired', 'next=2 expired']);
  });

  it('may step back a second without loss, and without lengthening a life', () => {
    const cache = new ObservableCache({ expireAfterWrite: 10 }).set('k', 1);
    vi.setSystemTime(-1000);
    expect([cache.has('k'), (tick(9), cache.has('k')), (tick(1), cache.has('k'))]).toEqual([
      true,
      true,
      false,
    ]);
  });
});
