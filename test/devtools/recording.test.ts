import { BehaviorSubject, NEVER, Subject, timer } from 'rxjs';
import { ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { openDevtools } from 'rxjs-observable-cache/devtools';
import { describe, expect, it, vi } from 'vitest';
import { MOST_LANES, MOST_LOADS, MOST_MARBLES } from '../../src/devtools/model/history';
import { KeyList } from '../../src/devtools/model/key-list';
import { layOut } from '../../src/devtools/model/lane-layout';
import { MOST_REQUESTS, RequestLog } from '../../src/devtools/model/request-log';
import { Session, sumTotals } from '../../src/devtools/model/session';
import { MOST_WARNINGS } from '../../src/devtools/model/warnings';
import { engineOf } from '../../src/engine-access';
import { inspected } from './support';

const quietly = { error() {} };

describe('openDevtools', () => {
  it('does nothing on a server', () => {
    const cache = new ObservableCache();
    const close = openDevtools({ cache });
    expect(engineOf(cache).runner.wrapLoader).toBeUndefined();
    expect(close()).toBeUndefined();
  });

  it('names what is wrong with its argument', () => {
    expect(() => openDevtools()).toThrow('the argument of openDevtools must be an object');
    expect(() => openDevtools(new ObservableCache())).toThrow('as in openDevtools({ users })');
    expect(() => openDevtools({ users: new Map() })).toThrow(
      '"users", given to openDevtools, must be an Obs',
    );
  });
});

describe('a load', () => {
  it('ends as cancelled when its reader leaves, and as failed when it times out', () => {
    const { cache, advance, loads, marbles, recorder } = inspected(() => ({
      load: () => NEVER,
      loadTimeout: 500,
    }));
    const reader = cache.get('left').subscribe();
    cache.get('slow').subscribe(quietly);
    advance(100);
    reader.unsubscribe();
    advance(400);
    expect([loads('left'), loads('slow')]).toEqual([
      ['load cancelled after 100 ms'],
      ['load failed after 500 ms'],
    ]);
    expect(marbles('slow')[1]).toMatch(/^failure: LoadTimeoutError/);
    expect(['left', 'slow'].map((id) => recorder.factsOf(id).state)).toEqual(['gone', 'failed']);
  });

  it('is shown from its true start if it began before the panel opened', () => {
    const { cache, advance, scheduler } = inspected((time) => ({ load: () => timer(300, time) }));
    cache.get('a').subscribe();
    advance(100);
    const late = new Session(() => scheduler.now()).add('cache', cache);
    advance(200);
    expect(late.history.lanes.get('a').loads).toMatchObject([
      { from: 0, end: { at: 300, outcome: 'loaded' } },
    ]);
  });
});

it('does not hide a key under another with the same text, nor split one that keyOf unites', () => {
  const { cache, session } = inspected(() => ({ keyOf: structuralKey }));
  cache.set({ a: 1, b: 2 }, 0).set({ b: 2, a: 1 }, 0).set(1, 0).set('1', 0);
  const list = new KeyList();
  list.update(session.recorders, '');
  expect(list.rows).toHaveLength(3);
});

it('changes no statistic, recency or deadline by looking, sets no timer and runs no function of the user', () => {
  const load = vi.fn();
  const keyOf = vi.fn((key) => key);
  const clone = vi.fn((value) => value);
  const { cache, session, recorder, advance, scheduler } = inspected(() => ({
    ...{ load, keyOf, clone },
    policy: 'lru',
    expireAfterAccess: 1000,
    refreshAfterWrite: 10,
  }));
  cache.set('old', 0);
  advance(600);
  cache.set('a', 1).set('b', 2);
  const before = [cache.stats(), cache.describe('a')];
  advance(600);
  keyOf.mockClear();
  new KeyList().update(session.recorders, 'a');
  expect(['b', 'a', 'old'].map((id) => recorder.factsOf(id).state)).toEqual(['due', 'due', 'expired']);
  sumTotals(session.recorders);
  expect([load, keyOf, clone].map(({ mock }) => mock.calls.length)).toEqual([0, 0, 0]);
  expect(scheduler.actions).toEqual([]);
  expect([cache.stats(), cache.describe('a')]).toEqual(before);
  expect([...cache.coldest().keys()]).toEqual(['a', 'b']);
  expect(recorder.history.lanes.get('old').marbles.at(-1)).toMatchObject({ note: 'expired', at: 1000 });
});

it('counts hits and joins as loads saved, until the statistics are reset', () => {
  const { cache, recorder } = inspected(() => ({ load: () => NEVER }));
  cache.get('a').subscribe();
  cache.get('a').subscribe();
  cache.getIfPresent('a');
  expect(recorder.cache.totals()).toMatchObject({ joins: 1, misses: 3 });
  cache.resetStats();
  expect(recorder.cache.totals().joins).toBe(0);
});

describe('the refresh button', () => {
  it("uses a watcher's own loader", () => {
    const { cache, recorder } = inspected(() => ({ load: () => 'wrong' }));
    let loads = 0;
    cache.watch('a', () => ++loads).subscribe();
    recorder.cache.refresh({ id: 'a', key: 'a' });
    expect(cache.peek('a')).toBe(2);
  });

  it('only makes an entry due if its key now stands for another entry', () => {
    const load = vi.fn();
    const { cache, recorder } = inspected(() => ({ load, keyOf: ({ id }) => id }));
    const key = { id: 1 };
    cache.set(key, 'one');
    key.id = 2;
    recorder.cache.refresh({ id: 1, key });
    expect([load.mock.calls, recorder.factsOf(1).state]).toEqual([[], 'due']);
  });
});

describe('warnings', () => {
  it('spare object keys under keyOf, and instances of a class', () => {
    const mapped = inspected(() => ({ keyOf: structuralKey }));
    const plain = inspected();
    mapped.cache.set({ page: 1 }, 1);
    plain.cache.set(new (class Socket {})(), 1);
    expect([mapped.warnings(), plain.warnings()]).toEqual([[], []]);
  });

  it('spare a live source, and are taken back for one that completes after all', () => {
    const live = inspected(() => ({ load: () => new BehaviorSubject(1), mode: 'live' }));
    live.cache.watch('a').subscribe();
    live.advance(5000);
    expect(live.warnings()).toEqual([]);

    const source = new Subject();
    const { cache, advance, warnings } = inspected(() => ({ load: () => source }));
    cache.get('a').subscribe();
    source.next(1);
    advance(5000);
    expect(warnings()).toEqual(['never-completes: a']);
    source.complete();
    expect(warnings()).toEqual([]);
  });

  it('name each kind of invalidation that matched nothing, and run no predicate twice', () => {
    const { cache, warnings } = inspected();
    const never = vi.fn(() => false);
    cache.set(1, 'x', { tags: ['t'] });
    cache.invalidate('1');
    cache.invalidateWhere(never);
    cache.revalidate({ tags: ['u'] });
    cache.revalidate({ key: 2 });
    expect(never).toHaveBeenCalledOnce();
    expect(warnings().map((text) => text.replace('matched-nothing: ', ''))).toEqual([
      'invalidate("1")',
      'invalidateWhere(…)',
      'revalidate({ tags: ["u"] })',
      'revalidate({ key: 2 })',
    ]);
  });

  it('spare an update whose result the cache itself invalidates', () => {
    const { cache, warnings } = inspected(() => ({ tags: () => ['t'] }));
    const answer = new Subject();
    cache.set('other', 0);
    cache.mutate('a', () => answer).subscribe();
    cache.invalidateTags('t');
    answer.next(1);
    answer.complete();
    expect([cache.has('a'), warnings()]).toEqual([false, []]);
  });

  it('spare an invalidation that matched, or that a load under way may yet match', () => {
    const { cache, warnings } = inspected(() => ({ load: () => NEVER }));
    cache.set(1, 'x', { tags: ['t'] }).set(2, 'y');
    cache.revalidate({ tags: ['t'] });
    cache.invalidateTags('t');
    cache.invalidate(2);
    cache.delete(3);
    cache.get(4).subscribe();
    cache.invalidateTags('later');
    expect(warnings()).toEqual([]);
  });
});

it('records a cache that is frozen', () => {
  const cache = Object.freeze(new ObservableCache());
  const { history } = new Session(Date.now).add('frozen', cache);
  cache.set('a', 1);
  expect([...history.lanes.keys()]).toEqual(['a']);
});

it('bounds lanes, marbles, loads, warnings and requests', () => {
  const { cache, recorder, session, advance } = inspected(() => ({ load: () => 1 }));
  const log = new RequestLog();
  for (let i = 0; i < 2000; i++) {
    cache.set(i, i).invalidateTags(`tag ${i}`);
    cache.refresh('busy').subscribe();
    log.add({}, i);
    advance(200);
  }
  const { lanes } = recorder.history;
  const { marbles, loads } = lanes.get('busy');
  expect([lanes.size, marbles.length, loads.length]).toEqual([MOST_LANES, MOST_MARBLES, MOST_LOADS]);
  expect([session.warnings.all.length, log.records.length]).toEqual([MOST_WARNINGS, MOST_REQUESTS]);
});

it('lays out a load that took no time as a bar around both its marbles', () => {
  const { cache, recorder } = inspected(() => ({ load: () => 1 }));
  cache.get('a').subscribe();
  const lane = recorder.history.lanes.get('a');
  const { bars, marbles } = layOut(lane.marbles, lane.loads, { now: 0, span: 1000, width: 500 });
  expect(marbles.map(({ x }) => x)).toEqual([484, 500]);
  expect(bars).toMatchObject([{ x: 473, width: 38 }]);
});

describe('closing', () => {
  /** The methods that stand on the parts of a cache themselves, and not on their classes. */
  const ownMethods = (cache) => {
    const engine = engineOf(cache);
    return [cache, engine, ...Object.values(engine).filter(Boolean)].flatMap((part) =>
      Object.keys(part).filter((name) => typeof part[name] === 'function'),
    );
  };

  it('leaves the cache as it was once the last panel has gone, in whichever order', () => {
    const cache = new ObservableCache();
    const untouched = ownMethods(cache);
    const [first, second] = [new Session(Date.now), new Session(Date.now)];
    const recorders = [first.add('a', cache), second.add('a', cache)];
    first.close();
    cache.set('k', 1);
    expect(recorders.map(({ history }) => history.lanes.size)).toEqual([0, 1]);
    expect(ownMethods(cache)).not.toEqual(untouched);
    second.close();
    expect(ownMethods(cache)).toEqual(untouched);
  });

  it('lets a load under way finish', () => {
    const { cache, session, advance } = inspected((time) => ({ load: () => timer(100, time) }));
    cache.get('a').subscribe();
    session.close();
    advance(100);
    expect(cache.peek('a')).toBe(0);
  });

  it('is not needed for a cache that is disposed', () => {
    const { cache, session } = inspected();
    cache.dispose();
    session.tick();
    expect(session.recorders).toEqual([]);
  });
});
