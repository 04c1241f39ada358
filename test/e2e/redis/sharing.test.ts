import { firstValueFrom, of, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { boom, DONE, record } from '../../support';
import { until } from '../support/until';
import { CLIENTS, useFleet } from './fleet';

describe.each(CLIENTS)('instances that share a Redis through %s', (kind) => {
  const fleet = useFleet(kind);
  const pair = async (options) => [await fleet.instance(options), await fleet.instance(options)];
  const awaited = (key) =>
    until(async () => expect(await fleet.admin.get(`oc:"n":lease:"${key}"`)).toMatch(/\+$/));
  const started = (instance, count = 1) => until(() => expect(instance.loads).toHaveLength(count));

  it('share one load, and count it once', async () => {
    const [a, b] = await pair();
    const first = a.get('k');
    await started(a);
    const second = b.get('k');
    await awaited('k');
    a.loads[0].resolve('v');
    expect([await first, await second]).toEqual(['v', 'v']);
    expect(b.cache.stats()).toMatchObject({ misses: 1, loads: 0 });
    expect([...a.errors, ...b.errors]).toEqual([]);
  });

  it.each(['fails', 'is abandoned'])('hand the lease on when a load %s', async (end) => {
    const [a, b] = await pair();
    const first = record(a.cache.get('k'));
    await started(a);
    const second = b.get('k');
    await awaited('k');
    if (end === 'fails') a.loads[0].reject(boom);
    else first.stop();
    await started(b);
    b.loads[0].resolve('v');
    expect(await second).toBe('v');
  });

  it('do not touch Redis on a hit', async () => {
    const a = await fleet.instance();
    a.cache.set('k', 'v');
    await a.flush();
    await fleet.admin.config('RESETSTAT');
    expect(record(a.cache.get('k'))).toEqual(['v', DONE]);
    await a.flush();
    expect(await fleet.admin.info('commandstats')).not.toMatch(/eval/);
  });

  it('show a write to watchers elsewhere, with no load and no gap', async () => {
    const [a, b] = await pair();
    a.cache.set('k', 1);
    await a.flush();
    const states = record(b.cache.watchState('k'));
    await until(() => expect(states.at(-1)).toEqual({ status: 'ready', value: 1 }));
    const before = states.length;
    a.cache.set('k', 2);
    await until(() => expect(states.at(-1)).toEqual({ status: 'ready', value: 2 }));
    expect(states.slice(before).map(({ status }) => status)).toEqual(['refreshing', 'ready']);
    expect(b.loads).toEqual([]);
  });

  const invalidations = {
    key: (cache) => cache.invalidate('k'),
    tag: (cache) => cache.invalidateTags('other', 't'),
    all: (cache) => cache.invalidateAll(),
  };
  const removals = { delete: (cache) => cache.delete('k'), clear: (cache) => cache.clear() };

  it.each(Object.keys(invalidations))(
    'make watchers elsewhere reload on an invalidation by %s',
    async (by) => {
      const [a, b] = await pair({ tags: () => ['t'] });
      b.cache.set('k', 'old');
      await b.flush();
      const seen = record(b.cache.watch('k'));
      invalidations[by](a.cache);
      await started(b);
      b.loads[0].resolve('new');
      expect(seen).toEqual(['old', 'new']);
    },
  );

  it.each(Object.keys(removals))('make watchers elsewhere absent on %s', async (by) => {
    const [a, b] = await pair();
    b.cache.set('k', 'old');
    await b.flush();
    const states = record(b.cache.watchState('k'));
    removals[by](a.cache);
    await until(() => expect(states.at(-1)).toEqual({ status: 'absent' }));
    expect(b.loads).toEqual([]);
  });

  const overtakers = { ...invalidations, ...removals, set: (cache) => cache.set('k', 'later') };

  it.each(Object.keys(overtakers))('never store a slow load after %s elsewhere', async (by) => {
    const [slow, other] = await pair({ tags: () => ['t'] });
    const waiting = slow.get('k');
    await started(slow);
    // Redis alone has to refuse it: the slow instance hears nothing until it has finished.
    slow.relay.deafen();
    overtakers[by](other.cache);
    await other.flush();
    slow.loads[0].resolve('stale');
    expect(await waiting).toBe('stale');
    await slow.flush();
    slow.relay.undeafen();
    await until(() => expect(slow.cache.has('k')).toBe(false));
    expect(await (await fleet.reader()).get('k')).toBe(by === 'set' ? 'later' : 'nothing');
  });

  it('store a slow load that an invalidation of other tags does not concern', async () => {
    const [a, b] = await pair({ tags: () => ['t'] });
    const waiting = a.get('k');
    await started(a);
    b.cache.invalidateTags('u');
    await b.flush();
    a.loads[0].resolve('v');
    await waiting;
    await a.flush();
    expect(await b.get('k')).toBe('v');
  });

  it.each(Object.keys(invalidations))('never read back what they have just invalidated by %s', async (by) => {
    const a = await fleet.instance({ load: () => 'new', tags: () => ['t'] });
    a.cache.set('k', 'old');
    await a.flush();
    invalidations[by](a.cache);
    expect(await a.get('k')).toBe('new');
  });

  it('write behind in order', async () => {
    const a = await fleet.instance({ tags: (value) => [`t${value % 2}`] });
    for (let i = 0; i < 500; i++) a.cache.set(i % 4, i);
    a.cache.delete(0);
    a.cache.invalidateTags('t1');
    a.cache.set(3, 1001);
    await a.flush();
    const { cache } = await fleet.reader();
    expect(await firstValueFrom(cache.getMany([0, 1, 2, 3]))).toEqual(
      new Map([
        [2, 498],
        [3, 1001],
      ]),
    );
  });

  it("keep a watcher's own write when an earlier deletion is heard of late", async () => {
    const [a, b] = await pair();
    a.cache.set('k', 1);
    await a.flush();
    const states = record(a.cache.watchState('k'));
    a.relay.deafen();
    b.cache.clear();
    await b.flush();
    a.cache.set('k', 2);
    await a.flush();
    a.relay.undeafen();
    await until(() =>
      expect(states.slice(-3).map(({ status }) => status)).toEqual(['absent', 'loading', 'ready']),
    );
    expect(a.cache.peek('k')).toBe(2);
  });

  it('share a background refresh', async () => {
    let now = 0;
    const scheduler = { now: () => now, schedule: () => ({ unsubscribe() {} }) };
    const [a, b] = await pair({ refreshAfterWrite: 100, scheduler });
    a.cache.set('k', 'old');
    await a.flush();
    await until(async () => expect([await b.get('k'), b.cache.has('k')]).toEqual(['old', true]));
    now = 100;
    expect(await a.get('k')).toBe('old');
    await started(a);
    expect(await b.get('k')).toBe('old');
    await awaited('k');
    a.loads[0].resolve('new');
    await until(async () => expect(await b.get('k')).toBe('new'));
    expect(b.loads).toEqual([]);
  });

  it('keep the age of a promoted entry', async () => {
    const writer = await fleet.instance({ scheduler: { now: () => Date.now() - 60_000, schedule() {} } });
    writer.cache.set('k', 'old');
    await writer.flush();
    const b = await fleet.instance({ refreshAfterWrite: 30_000 });
    expect(await b.get('k')).toBe('old');
    await started(b);
    expect(b.loads[0].context.previous).toBe('old');
  });

  it('answer refresh() with a load that began after the call', async () => {
    const [a, b] = await pair();
    const earlier = firstValueFrom(a.cache.refresh('k'));
    await started(a);
    const later = firstValueFrom(b.cache.refresh('k'));
    await awaited('k');
    a.loads[0].resolve('before');
    await started(b);
    b.loads[0].resolve('after');
    expect([await earlier, await later]).toEqual(['before', 'after']);
    await until(async () => expect([await a.get('k'), await b.get('k')]).toEqual(['after', 'after']));
  });

  it.each(['an older invalidation is heard of late', 'its lease has lapsed'])(
    'lose no refresh when %s',
    async (mishap) => {
      const [a, b] = await pair();
      a.relay.deafen();
      b.cache.invalidate('k');
      const old = b.get('k');
      await started(b);
      b.loads[0].resolve('old');
      await Promise.all([old, b.flush()]);
      const heard = record(a.cache.set('marker', 1).evictions$);
      await a.flush();
      const refreshed = firstValueFrom(a.cache.refresh('k'));
      await started(a);
      if (mishap === 'its lease has lapsed') {
        await fleet.admin.del('oc:"n":lease:"k"');
      } else {
        b.cache.invalidate('marker');
        a.relay.undeafen();
        await until(() => expect(heard).toHaveLength(1));
      }
      a.loads[0].resolve('new');
      expect(await refreshed).toBe('new');
      await until(() => expect(b.cache.has('k')).toBe(false));
      expect(await (await fleet.reader()).get('k')).toBe('nothing');
    },
  );

  it('drop an old record that was read during a refresh whose result cannot be stored', async () => {
    const [a, b] = await pair();
    a.relay.deafen();
    b.cache.invalidate('k');
    await firstValueFrom(b.cache.get('k', () => 'old'));
    await b.flush();
    const heard = record(a.cache.watchState('k'));
    await until(() => expect(heard.at(-1)).toEqual({ status: 'ready', value: 'old' }));
    const refreshed = firstValueFrom(a.cache.refresh('k'));
    await started(a);
    // The late invalidation overtakes the refresh, and the watcher takes the record again.
    a.relay.undeafen();
    await until(() => expect(heard.at(-1)).toEqual({ status: 'ready', value: 'old' }));
    a.loads[0].resolve('new');
    await refreshed;
    await until(() => expect(a.loads).toHaveLength(2));
    a.loads[1].resolve('new');
    await until(() => expect(heard.at(-1)).toEqual({ status: 'ready', value: 'new' }));
  });

  it("announce a refresh that shares another instance's first load", async () => {
    const [a, b] = await pair();
    const c = await fleet.instance();
    c.cache.restore({ version: 1, size: 1, entries: [{ key: 'k', value: 'old' }] });
    const abandoned = a.cache.get('k').subscribe();
    await started(a);
    b.relay.deafen();
    const refreshed = firstValueFrom(b.cache.refresh('k'));
    await awaited('k');
    abandoned.unsubscribe();
    await firstValueFrom(a.cache.get('k', () => 'new'));
    await a.flush();
    b.relay.undeafen();
    expect(await refreshed).toBe('new');
    await until(async () => expect(await c.get('k')).toBe('new'));
    expect([b.loads, c.loads]).toEqual([[], []]);
  });

  it('do not set each other off when every read refreshes', async () => {
    let loads = 0;
    const [a, b] = await pair({ refreshAfterWrite: 0, load: () => ++loads });
    const [seenByA, seenByB] = [a, b].map(({ cache }) => record(cache.watch('k')));
    await until(() => expect(seenByA.length && seenByB.length).toBeTruthy());
    await Promise.all([a, b].map(({ cache }) => firstValueFrom(cache.refresh('k'))));
    for (let i = 0; i < 30; i++) for (const instance of [a, b]) await instance.get(`other ${i}`);
    expect(seenByA.length + seenByB.length).toBeLessThan(12);
  });

  it('evict for size locally', async () => {
    const a = await fleet.instance({ maxSize: 1 });
    a.cache.set('x', 1).set('y', 2);
    expect([a.cache.has('x'), await a.get('x'), a.loads]).toEqual([false, 1, []]);
  });

  it("give mutate the tier's value", async () => {
    const [a, b] = await pair();
    a.cache.set('n', 41);
    await a.flush();
    await until(async () => expect([await b.get('n'), b.cache.has('n')]).toEqual([41, true]));
    b.cache.resize(0);
    expect(await firstValueFrom(b.cache.mutate('n', (n) => n + 1))).toBe(42);
  });

  it('start a live key from the tier, and keep its emissions in memory', async () => {
    const feed = new Subject();
    const a = await fleet.instance();
    a.cache.set('k', 'stored');
    await a.flush();
    const b = await fleet.instance({ mode: 'live', load: () => feed });
    const seen = record(b.cache.watch('k'));
    await until(() => expect(feed.observed).toBe(true));
    feed.next('tick');
    await b.flush();
    expect([seen, await (await fleet.reader()).get('k')]).toEqual([['stored', 'tick'], 'stored']);
  });

  it('load each falsy value once', async () => {
    const values = [0, false, '', null, undefined];
    const [a, b] = await pair({ load: (i) => of(values[i]) });
    for (const [i, value] of values.entries()) {
      expect(await a.get(i)).toBe(value);
      await a.flush();
      expect(await b.get(i)).toBe(value);
    }
    expect([a.cache.stats().loads, b.cache.stats().loads]).toEqual([5, 0]);
  });
});
