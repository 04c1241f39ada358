import {
  BehaviorSubject,
  firstValueFrom,
  EMPTY,
  NEVER,
  Observable,
  of,
  retry,
  switchMap,
  throwError,
} from 'rxjs';
import { CyclicLoadError, LoadTimeoutError } from 'rxjs-observable-cache';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  boom,
  catchUnhandled,
  DONE,
  explode,
  manualLoader,
  marbles,
  record,
  tick,
  useVirtualTime,
} from '../support';

useVirtualTime();

describe('get', () => {
  it(
    'shares one load among overlapping subscribers, and then hits synchronously',
    marbles((m) => {
      const source = m.cold('-a-b-|');
      const cache = new ObservableCache({ load: () => source });

      m.expect(cache.get('k'), '^       ').toBeObservable('-----(b|)');
      m.expect(cache.get('k'), '--^     ').toBeObservable('-----(b|)');
      m.expect(cache.get('k'), '-------^').toBeObservable('-------(b|)');
      m.expect(source).toHaveSubscriptions('^----!');
    }),
  );

  it(
    'does not make keys wait for each other',
    marbles((m) => {
      const sources = { slow: m.cold('-----(a|)'), fast: m.cold('-(b|)') };
      const cache = new ObservableCache({ load: (key) => sources[key] });

      m.expect(cache.get('slow')).toBeObservable('-----(a|)');
      m.expect(cache.get('fast')).toBeObservable('-(b|)');
    }),
  );

  it('does nothing until subscribed', () => {
    const [load, keyOf] = [vi.fn(), vi.fn()];
    const cache = new ObservableCache({ load, keyOf });
    void [
      cache.get(1),
      cache.getMany([1]),
      cache.watch(1),
      cache.watchState(1),
      cache.refresh(1),
      cache.mutate(1, load),
    ];
    expect([load.mock.calls, keyOf.mock.calls, cache.stats().misses]).toEqual([[], [], 0]);
  });

  it(
    'goes on for the subscriber that stays',
    marbles((m) => {
      const source = m.cold('----(a|)');
      const cache = new ObservableCache({ load: () => source });

      m.expect(cache.get('k'), '^-!').toBeObservable('---');
      m.expect(cache.get('k'), '-^ ').toBeObservable('----(a|)');
      m.expect(source).toHaveSubscriptions('^---!');
    }),
  );

  it(
    'is cancelled when all have left, and loads anew',
    marbles((m) => {
      const source = m.cold('----(a|)');
      const signals = [];
      const cache = new ObservableCache({ load: (_key, { signal }) => (signals.push(signal), source) });

      m.expect(cache.get('k'), '^!   ').toBeObservable('');
      m.expect(cache.get('k'), '^-!  ').toBeObservable('');
      m.expect(cache.get('k'), '---^ ').toBeObservable('-------(a|)');
      m.expect(source).toHaveSubscriptions(['^-!', '---^---!']);
      m.flush();
      expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
    }),
  );

  it('gives an aborted signal to a loader that asks only after the cancellation', () => {
    const { load, loads } = manualLoader();
    record(new ObservableCache({ load }).get('k')).stop();
    expect(loads[0].context.signal.aborted).toBe(true);
  });

  it('loads a synchronous source once', () => {
    const load = vi.fn(() => of(1));
    const cache = new ObservableCache({ load });
    expect([record(cache.get('k')), record(cache.get('k'))]).toEqual([
      [1, DONE],
      [1, DONE],
    ]);
    expect(load).toHaveBeenCalledOnce();
  });

  it('passes on a throw, and does not cache it', () => {
    const cache = new ObservableCache({ load: vi.fn().mockImplementationOnce(explode).mockReturnValue(1) });
    expect([record(cache.get('k')), record(cache.get('k'))]).toEqual([[{ error: boom }], [1, DONE]]);
  });

  it(
    'gives a failure to every waiter, and a new flight to one that retries',
    marbles((m) => {
      const sources = [m.cold('--#'), m.cold('--(a|)')];
      const cache = new ObservableCache({ load: () => sources.shift() });

      m.expect(cache.get('k').pipe(retry(1))).toBeObservable('----(a|)');
      m.expect(cache.get('k')).toBeObservable('              --#');
    }),
  );

  it('lets a loader read another key, but not its own', () => {
    const needs = { a: 'b', c: 'd', d: 'c', e: 'e' };
    const cache = new ObservableCache({ load: (key) => (needs[key] ? cache.get(needs[key]) : key) });
    expect(record(cache.get('a'))).toEqual(['b', DONE]);
    for (const key of ['c', 'e']) {
      const [{ error }] = record(cache.get(key));
      expect(error).toBeInstanceOf(CyclicLoadError);
      expect(String(error)).toBe(
        `CyclicLoadError: ObservableCache: the loader of "${key}" needs its own key.`,
      );
    }
  });

  it.each(['get', 'watch', 'refresh'])(
    'finds a cycle through %s that follows another synchronous load',
    (method) => {
      const cache = new ObservableCache({
        load: (key) => (key === 'a' ? cache.get('b').pipe(switchMap(() => cache[method]('a'))) : key),
      });
      expect(record(cache.get('a'))).toEqual([{ error: expect.any(CyclicLoadError) }]);
    },
  );

  it('ends an asynchronous cycle by loadTimeout', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({
      loadTimeout: 10,
      load: (key) => load(key).pipe(switchMap(() => cache.get(key))),
    });
    const seen = record(cache.get('k'));
    loads[0].resolve(1);
    tick(10);
    expect(seen).toEqual([{ error: expect.any(LoadTimeoutError) }]);
  });

  it.each(['delete', 'clear'])('delivers but does not store when the loader calls %s', (method) => {
    const cache = new ObservableCache({ load: (key) => (cache[method](key), 1) });
    expect([record(cache.get('k')), cache.size]).toEqual([[1, DONE], 0]);
  });

  it.each([0, false, '', null, undefined, NaN])('takes %o for a value and for a key', (value) => {
    const load = vi.fn(() => value);
    const cache = new ObservableCache({ load });
    record(cache.get(value));
    expect([record(cache.get(value)), cache.has(value), load.mock.calls.length]).toEqual([
      [value, DONE],
      true,
      1,
    ]);
  });

  it('takes promises, and takes arrays and strings whole', async () => {
    const cache = new ObservableCache();
    expect(await firstValueFrom(cache.get(1, async () => 'later'))).toBe('later');
    expect(record(cache.get(2, () => [1, 2]))).toEqual([[1, 2], DONE]);
    expect(record(cache.get(3, () => 'ab'))).toEqual(['ab', DONE]);
    await expect(firstValueFrom(cache.get(4, () => Promise.reject(boom)))).rejects.toBe(boom);
  });

  it("prefers the call's loader, and completes empty with none", () => {
    expect(record(new ObservableCache({ load: () => 1 }).get('k', () => 2))).toEqual([2, DONE]);
    expect(record(new ObservableCache().get('k'))).toEqual([DONE]);
  });

  it('with no loader, still joins a flight', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache();
    record(cache.get('k', load));
    const seen = record(cache.get('k'));
    loads[0].resolve(1);
    expect(seen).toEqual([1, DONE]);
  });

  it('survives a teardown that throws, and reports it', () => {
    const unhandled = catchUnhandled();
    const cache = new ObservableCache({ load: () => new Observable(() => explode) });
    const seen = record(cache.get('k'));
    cache.set('k', 1);
    tick(0);
    expect(seen).toEqual([1, DONE]);
    expect(unhandled).toMatchObject([{ errors: [boom] }]);
  });
});

describe('getMany', () => {
  it(
    'gives one Map in the order asked, without absent keys',
    marbles((m) => {
      const sources = { a: m.cold('---(x|)'), b: m.cold('-|'), c: m.cold('-(y|)', { y: undefined }) };
      const cache = new ObservableCache({ load: (key) => sources[key] });
      const pairs = cache.getMany(['a', 'b', 'c', 'a']).pipe(switchMap((found) => of([...found])));

      m.expect(pairs).toBeObservable('---(m|)', {
        m: [
          ['a', 'x'],
          ['c', undefined],
        ],
      });
    }),
  );

  it('gives an empty Map for no keys', () => {
    expect(record(new ObservableCache().getMany([]))).toEqual([new Map(), DONE]);
  });

  it('can be subscribed again when its keys came from an iterator', () => {
    const found = new ObservableCache({ load: (key) => key }).getMany([1].values());
    expect([record(found)[0], record(found)[0]]).toEqual([new Map([[1, 1]]), new Map([[1, 1]])]);
  });

  it('fails with the first failure, and abandons the rest', () => {
    const { load, loads } = manualLoader();
    const seen = record(new ObservableCache({ load }).getMany([1, 2]));
    loads[1].reject(boom);
    expect([seen, loads[0].open]).toEqual([[{ error: boom }], false]);
  });
});

describe('an absence', () => {
  it('is not remembered by default', () => {
    const cache = new ObservableCache({ load: () => EMPTY });
    expect([record(cache.get('k')), record(cache.get('k')), cache.stats().loads]).toEqual([
      [DONE],
      [DONE],
      2,
    ]);
  });

  it(
    'is remembered for expireAbsentAfter',
    marbles((m) => {
      const source = m.cold('-|');
      const cache = new ObservableCache({ load: () => source, expireAbsentAfter: 4, expireAfterAccess: 1 });

      m.expect(cache.get('k'), '^     ').toBeObservable('-|');
      m.expect(cache.get('k'), '----^ ').toBeObservable('----|');
      m.expect(cache.get('k'), '-----^').toBeObservable('------|');
      m.expect(source).toHaveSubscriptions(['^!', '-----^!']);
      m.expect(cache.evictions$).toBeObservable('');
    }),
  );

  it('is unseen, but takes room, and gives way to a write', () => {
    const cache = new ObservableCache({ load: () => EMPTY, expireAbsentAfter: 10, maxSize: 2 });
    cache.set('old', 1);
    record(cache.getMany(['x', 'y']));
    expect([cache.has('x'), cache.size, cache.weight, [...cache], cache.coldest().size]).toEqual([
      false,
      0,
      0,
      [],
      0,
    ]);
    expect([cache.getIfPresent('x'), cache.delete('y'), cache.setIfAbsent('x', 2), cache.size]).toEqual([
      undefined,
      false,
      true,
      1,
    ]);
  });
});

describe('loadTimeout', () => {
  const timeout = (hint = '') =>
    new LoadTimeoutError(`ObservableCache: the load of "k" timed out after 3 ms${hint}.`);

  it(
    'fails and cancels the flight',
    marbles((m) => {
      const source = m.cold('-----(a|)');
      const cache = new ObservableCache({ load: () => source, loadTimeout: 3 });

      m.expect(cache.get('k'), '^ ').toBeObservable('---#', {}, timeout());
      m.expect(cache.get('k'), '-^').toBeObservable('---#', {}, timeout());
      m.expect(source).toHaveSubscriptions('^--!');
    }),
  );

  it("suggests mode: 'live' for a source that emitted", () => {
    const seen = record(new ObservableCache({ load: () => new BehaviorSubject(1), loadTimeout: 3 }).get('k'));
    tick(3);
    expect(seen).toEqual([
      { error: timeout(". Its source emitted but did not complete: use mode: 'live', or take(1)") },
    ]);
    expect(seen[0].error.name).toBe('LoadTimeoutError');
  });

  it.each([of(1), EMPTY, throwError(() => boom)])(
    'leaves no timer after a load that ends in time',
    (source) => {
      const seen = record(new ObservableCache({ load: () => source, loadTimeout: 3 }).get('k'));
      expect([seen, vi.getTimerCount()]).toEqual([record(source), 0]);
    },
  );
});

describe('linger', () => {
  it(
    'lets a flight go on that long after its last subscriber',
    marbles((m) => {
      const source = m.cold('---------(a|)');
      const cache = new ObservableCache({ load: () => source, linger: 3 });

      m.expect(cache.get('k'), '^!    ').toBeObservable('');
      m.expect(cache.get('k'), '---^-!').toBeObservable('');
      m.expect(source).toHaveSubscriptions('^-------!');
    }),
  );

  it(
    'of Infinity lets it finish and be stored',
    marbles((m) => {
      const source = m.cold('---(a|)');
      const cache = new ObservableCache({ load: () => source, linger: Infinity });

      m.expect(cache.get('k'), '^!   ').toBeObservable('');
      m.expect(cache.get('k'), '----^').toBeObservable('----(a|)');
      m.expect(source).toHaveSubscriptions('^--!');
    }),
  );

  it('does not keep a flight whose result could not be stored', () => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, linger: 100 });
    record(cache.get('k')).stop();
    cache.invalidate('k');
    expect([loads[0].open, vi.getTimerCount()]).toEqual([false, 0]);
  });
});

describe('maxConcurrentLoads', () => {
  it(
    'queues loads in order, and never starts one that was abandoned',
    marbles((m) => {
      const sources = { a: m.cold('--(a|)'), b: m.cold('--(b|)'), c: m.cold('--#'), d: m.cold('--(d|)') };
      const cache = new ObservableCache({
        load: (key) => sources[key],
        maxConcurrentLoads: 1,
        linger: 9,
        loadTimeout: 3,
      });

      m.expect(cache.get('a')).toBeObservable('--(a|)');
      m.expect(cache.get('b'), '^!').toBeObservable('');
      m.expect(cache.get('c')).toBeObservable('----#');
      m.expect(cache.get('d')).toBeObservable('------(d|)');
      m.expect(sources.b).toHaveSubscriptions([]);
      m.expect(sources.d).toHaveSubscriptions('----^-!');
    }),
  );

  it('frees the place of a cancelled load, after its teardown', () => {
    const { load, loads } = manualLoader();
    const open = [];
    const cache = new ObservableCache({
      maxConcurrentLoads: 1,
      load: (key) => (open.push(loads[0]?.open), load(key)),
    });
    const first = record(cache.get('a'));
    record(cache.get('b'));
    first.stop();
    expect(open).toEqual([undefined, false]);
  });

  it('gives no place to a load that a loader starts', () => {
    const cache = new ObservableCache({
      maxConcurrentLoads: 1,
      load: (n) => (n ? cache.get(n - 1) : 'bottom'),
    });
    expect(record(cache.get(3))).toEqual(['bottom', DONE]);
  });

  it.each(['get', 'watch'])('starts a queued load that a loader joins by %s', (method) => {
    const cache = new ObservableCache({ maxConcurrentLoads: 1 });
    const blocker = record(cache.get('x', () => NEVER));
    record(cache.get('outer', () => cache[method]('inner')));
    const inner = record(cache.get('inner', () => 1));
    blocker.stop();
    expect(inner).toEqual([1, DONE]);
  });

  it('works through 20,000 synchronous loads without growing the stack', () => {
    const cache = new ObservableCache({ maxConcurrentLoads: 1, maxSize: Infinity, load: (key) => key });
    const blocker = record(cache.get('x', () => NEVER));
    for (let i = 0; i < 20_000; i++) cache.get(i).subscribe();
    blocker.stop();
    expect(cache.size).toBe(20_000);
  });
});
