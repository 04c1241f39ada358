import { BehaviorSubject, defer, EMPTY, map, NEVER, of, retry, Subject, throwError } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import {
  cached,
  expireAfterAccess,
  expireAfterWrite,
  invalidateOn,
  ofCause,
  onEviction,
  refreshAfterWrite,
  shareCache,
} from 'rxjs-observable-cache/operators';
import { describe, expect, it, vi } from 'vitest';
import { boom, catchUnhandled, DONE, marbles, record, tick, useVirtualTime } from '../support';

useVirtualTime();

/** A source that takes two frames and gives a, then b, then c…, and its subscriptions. */
function letters(m) {
  const loads = m.cold('--(x|)');
  const values = [...'abcdef'];
  return [defer(() => ((value) => loads.pipe(map(() => value)))(values.shift())), loads];
}

function counter() {
  let count = 0;
  return defer(() => of(++count));
}

describe('cached', () => {
  it(
    "makes the source its key's loader",
    marbles((m) => {
      const [source, loads] = letters(m);
      const cache = new ObservableCache();
      const result = source.pipe(cached(cache, 'k', { expireAfterWrite: 3 }));

      m.expect(result, '        ^     ').toBeObservable('--(a|)');
      m.expect(cache.get('k'), '-^    ').toBeObservable('--(a|)');
      m.expect(result, '        -----^').toBeObservable('-------(b|)');
      m.expect(loads).toHaveSubscriptions(['^-!', '-----^-!']);
    }),
  );
});

describe('shareCache', () => {
  it(
    'shares one load, and keeps its value',
    marbles((m) => {
      const [source, loads] = letters(m);
      const result = source.pipe(shareCache());

      m.expect(result, '^     ').toBeObservable('--(a|)');
      m.expect(result, '-^    ').toBeObservable('--(a|)');
      m.expect(result, '-----^').toBeObservable('-----(a|)');
      m.expect(loads).toHaveSubscriptions('^-!');
    }),
  );

  it(
    'cancels an abandoned load, and does not keep an error',
    marbles((m) => {
      const source = m.cold('--#');
      const result = source.pipe(shareCache());

      m.expect(result, '^!').toBeObservable('');
      m.expect(result.pipe(retry(1)), '--^').toBeObservable('------#');
      m.expect(source).toHaveSubscriptions(['^!', '--^-!', '----^-!']);
    }),
  );

  it(
    'stays open with watch: true',
    marbles((m) => {
      const result = letters(m)[0].pipe(shareCache({ watch: true, refreshAfterWrite: 3 }));
      m.expect(result, '^--------!').toBeObservable('--a----b');
    }),
  );

  it(
    'follows a live source, and lingers',
    marbles((m) => {
      const source = m.hot('-a-b-c-d');
      const result = source.pipe(shareCache({ watch: true, mode: 'live', linger: 2 }));

      m.expect(result, '^---!').toBeObservable('-a-b');
      m.expect(source).toHaveSubscriptions('^-----!');
    }),
  );

  it('gives each source that it is applied to its own cache', () => {
    const share = shareCache();
    expect([record(of(1).pipe(share)), record(of(2).pipe(share))]).toEqual([
      [1, DONE],
      [2, DONE],
    ]);
  });
});

describe('expireAfterWrite', () => {
  it(
    'loads anew from that age',
    marbles((m) => {
      const result = letters(m)[0].pipe(expireAfterWrite((value) => (value === 'a' ? 3 : 0)));

      m.expect(result, '^     ').toBeObservable('--(a|)');
      m.expect(result, '----^ ').toBeObservable('----(a|)');
      m.expect(result, '-----^').toBeObservable('-------(b|)');
    }),
  );
});

describe('expireAfterAccess', () => {
  it(
    'loads anew after that long unused',
    marbles((m) => {
      const result = letters(m)[0].pipe(expireAfterAccess(3));

      m.expect(result, '^         ').toBeObservable('--(a|)');
      m.expect(result, '----^     ').toBeObservable('----(a|)');
      m.expect(result, '------^   ').toBeObservable('------(a|)');
      m.expect(result, '---------^').toBeObservable('-----------(b|)');
    }),
  );
});

describe('refreshAfterWrite', () => {
  it(
    'serves the old value, and loads in the background',
    marbles((m) => {
      const [source, loads] = letters(m);
      const result = source.pipe(refreshAfterWrite(3));

      m.expect(result, '^        ').toBeObservable('--(a|)');
      m.expect(result, '-----^   ').toBeObservable('-----(a|)');
      m.expect(result, '--------^').toBeObservable('--------(b|)');
      m.expect(loads).toHaveSubscriptions(['^-!', '-----^-!']);
    }),
  );
});

describe('invalidateOn', () => {
  it(
    'drops the value with nobody subscribed, and listens only while it holds one',
    marbles((m) => {
      const notifier = m.hot('x----x-x-------');
      const result = letters(m)[0].pipe(invalidateOn(notifier));

      m.expect(result, '      -^').toBeObservable('       ---(a|)');
      m.expect(result, '      ----^').toBeObservable('    ----(a|)');
      m.expect(result, '      --------^').toBeObservable('----------(b|)');
      m.expect(notifier).toHaveSubscriptions(['-^---!', '--------^']);
    }),
  );

  it(
    'keeps a load that it overtook from being stored',
    marbles((m) => {
      const notifier = m.hot('-x');
      const result = letters(m)[0].pipe(invalidateOn(notifier));

      m.expect(result, '^    ').toBeObservable('--(a|)');
      m.expect(result, '---^!').toBeObservable('');
      m.expect(notifier).toHaveSubscriptions(['^-!', '---^!']);
    }),
  );

  it(
    'reloads for watchers, at each of several notifiers',
    marbles((m) => {
      const [first, second] = [m.cold('---x'), m.cold('-------x')];
      const result = letters(m)[0].pipe(
        invalidateOn(first),
        shareCache({ watch: true }),
        invalidateOn(second),
      );
      m.expect(result).toBeObservable('--a--b---c');
    }),
  );

  it('listens until a background refresh has ended', () => {
    const [notifier, pending] = [new Subject(), new Subject()];
    const sources = [of(1), pending, of(3)];
    const result = defer(() => sources.shift()).pipe(
      refreshAfterWrite(1),
      expireAfterWrite(2),
      invalidateOn(notifier),
    );
    for (let i = 0; i < 3; i++) {
      record(result).stop();
      tick(1);
    }
    notifier.next();
    pending.next(2);
    pending.complete();
    expect(record(result)).toEqual([3, DONE]);
  });

  it('ignores what the notifier replays, and arms no timer', () => {
    const user = new BehaviorSubject('first');
    const result = counter().pipe(invalidateOn(user), expireAfterWrite(100));
    expect([record(result)[0], record(result)[0], vi.getTimerCount()]).toEqual([1, 1, 0]);
    user.next('second');
    expect([user.observed, record(result)[0]]).toEqual([false, 2]);
  });

  it('stops listening when an observed value expires', () => {
    const notifier = new Subject();
    record(
      of(1).pipe(
        expireAfterWrite(5),
        invalidateOn(notifier),
        onEviction(() => {}),
      ),
    );
    expect([notifier.observed, (tick(5), notifier.observed)]).toEqual([true, false]);
  });

  it("passes on the notifier's error, and drops the value", () => {
    const unhandled = catchUnhandled();
    const notifiers = [new Subject(), new Subject(), throwError(() => boom), NEVER];
    const [first, second] = notifiers;
    const result = counter().pipe(invalidateOn(defer(() => notifiers.shift())), shareCache({ watch: true }));
    const watcher = record(result);
    first.error(boom);
    record(result).stop();
    second.error('unheard');
    tick(0);
    expect([watcher, unhandled, record(result), record(result)]).toEqual([
      [1, { error: boom }],
      ['unheard'],
      [{ error: boom }],
      [3],
    ]);
  });
});

describe('onEviction', () => {
  it(
    'tells a Subject when the value leaves, on time',
    marbles((m) => {
      const departures = new Subject();
      const result = letters(m)[0].pipe(onEviction(departures), expireAfterWrite(3));

      m.expect(result).toBeObservable('    --(a|)');
      m.expect(departures).toBeObservable('-----e', { e: { value: 'a', cause: 'expired' } });
    }),
  );

  it('tells functions and observers', () => {
    const [notifier, told] = [new Subject(), []];
    const tell = (departure) => told.push(departure);
    record(of(1).pipe(onEviction(tell), invalidateOn(notifier), onEviction({ next: tell })));
    notifier.next();
    expect(told).toStrictEqual(Array(2).fill({ value: 1, cause: 'invalidated' }));
  });
});

describe('ofCause', () => {
  it(
    'filters by cause',
    marbles((m) => {
      const values = { s: { cause: 'size' }, e: { cause: 'expired' }, r: { cause: 'replaced' } };
      m.expect(
        m.cold('s-r-e|', values).pipe(ofCause('size', 'expired', 'deleted', 'invalidated')),
      ).toBeObservable('s---e|', values);
      m.expect(m.cold('s-r-e|', values).pipe(ofCause('replaced'))).toBeObservable('--r--|', values);
    }),
  );
});

describe('fusion', () => {
  for (const order of ['in one order', 'in the other']) {
    it(
      `makes one entry of adjacent operators ${order}`,
      marbles((m) => {
        const [source, loads] = letters(m);
        const operators = [
          refreshAfterWrite(3),
          shareCache({ expireAfterWrite: undefined }),
          expireAfterWrite(6),
        ];
        const result = source.pipe(...(order === 'in one order' ? operators : operators.reverse()));

        m.expect(result, '^             ').toBeObservable('--(a|)');
        m.expect(result, '-----^        ').toBeObservable('-----(a|)');
        m.expect(result, '-------------^').toBeObservable('---------------(c|)');
        m.expect(loads).toHaveSubscriptions(['^-!', '-----^-!', '-------------^-!']);
      }),
    );
  }

  it('lets the later of two settings win, and leaves the Observable that it builds on alone', () => {
    const base = counter().pipe(expireAfterWrite(5));
    const derived = base.pipe(expireAfterWrite(50));
    expect([record(base)[0], record(derived)[0]]).toEqual([1, 2]);
    tick(5);
    expect([record(base)[0], record(derived)[0]]).toEqual([3, 2]);
  });

  it('does not reach across another operator', () => {
    const result = counter().pipe(expireAfterWrite(50), map(String), expireAfterWrite(5));
    expect([record(result)[0], (tick(5), record(result)[0])]).toEqual(['1', '1']);
  });
});

it.each([
  [() => shareCache({ maxSize: 1 }), 'unknown option "maxSize"'],
  [() => shareCache({ ttl: 1 }), 'Use expireAfterWrite'],
  [() => shareCache({ watch: 1 }), '"watch" must be true or false; got 1'],
  [() => expireAfterWrite(), 'expireAfterWrite must be a number, 0 or more; got undefined'],
  [() => expireAfterAccess(-1), 'expireAfterAccess must be a number'],
  [() => refreshAfterWrite('1s'), 'refreshAfterWrite must be a number'],
  [() => invalidateOn(() => {}), 'the notifier of invalidateOn must be an Observable'],
  [() => onEviction(null), 'the argument of onEviction must be a function, an observer or a Subject'],
  [() => ofCause('evicted'), 'each cause must be "size" or'],
  [() => cached(null, 'k'), 'the first argument of cached must be an ObservableCache'],
  [() => cached(new ObservableCache(), 'k', { ttl: 1 }), 'Use expireAfterWrite'],
])('%s is refused at once', (call, text) => expect(call).toThrow(text));

it('invalidateOn drops a remembered absence, and then stops listening', () => {
  const [created, sources] = [new Subject(), [EMPTY, of('v')]];
  const value$ = defer(() => sources.shift()).pipe(
    shareCache({ expireAbsentAfter: Infinity }),
    invalidateOn(created),
  );
  expect([record(value$), record(value$)]).toEqual([[DONE], [DONE]]);
  created.next();
  expect([created.observed, record(value$)]).toEqual([false, ['v', DONE]]);
});

it('shareCache says so if it is piped without being called', () => {
  expect(() => of(1).pipe(shareCache)).toThrow('write shareCache() with its parentheses');
});
