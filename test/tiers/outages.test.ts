import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { makeTier } from '../../src/tiers/shared/link';
import { collectGarbage } from '../garbage';
import { range, record, statesOf } from '../support';
import { comeUp, goDown, outcome, pass, settle, TIMEOUT, useMemoryFleet } from './support/memory-fleet';
import { MemoryBackend } from './support/memory-store';

const fleet = useMemoryFleet();

describe('in an outage', () => {
  it('the first read waits out the timeout, the next does not, and each is reported', async () => {
    const a = await fleet.instance({ load: (key) => key });
    a.cache.set('held', 1);
    await settle();
    a.backend.pause();
    const first = record(a.cache.getMany(range(0, 200)));
    await pass(TIMEOUT - 1);
    expect([...first]).toEqual([]);
    await pass(5);
    const second = record(a.cache.get('second'));
    await pass(0);
    expect([first[0].size, second[0]]).toEqual([200, 'second']);
    expect(a.errors.map(String)).toEqual(
      Array(201).fill(expect.stringContaining(`did not answer within ${TIMEOUT} ms`)),
    );

    a.backend.resume();
    await pass(1100);
    // The leases that came late are given back. No notice was missed, so memory is kept.
    expect([fleet.store.data.leases.size, a.backend.renewals.size, a.cache.peek('held')]).toEqual([0, 0, 1]);
    await outcome(a.get('third'));
    expect(await fleet.inTier('third')).toBe('third');
  });

  it('removals are kept, writes become invalidations, and memory is invalidated at the end', async () => {
    const [a, b] = await fleet.instances(2, { load: undefined });
    b.cache
      .setAll(['set', 'deleted', 'untouched'].map((key) => [key, 'old']))
      .set('tagged', 'old', { tags: ['t'] });
    const states = statesOf(b.cache, 'deleted');
    await settle();
    goDown(a);
    a.cache.set('set', 'new').delete('deleted');
    await expect(outcome(a.flush())).rejects.toThrow('refused');
    a.cache.invalidateTags('t');
    await expect(outcome(a.flush())).rejects.toThrow('refused');
    a.cache.set('set', 'newer');
    await comeUp(a);
    await expect(outcome(a.flush())).rejects.toThrow('replayed there as an invalidation');
    await outcome(a.flush());
    expect([a.cache.size, [...b.cache.keys()], await fleet.inTier('set')]).toEqual([
      0,
      ['untouched'],
      'nothing',
    ]);
    expect([[...states], a.errors.length]).toEqual([['ready old', 'absent'], 6]);
  });

  it('a refresh becomes an invalidation, and leases are given back afterwards', async () => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('k', 'old');
    await settle();
    record(a.cache.refresh('k'));
    record(a.cache.get('first'));
    await settle();
    goDown(a);
    for (const load of a.loads) load.resolve('new');
    await settle();
    expect(a.backend.renewals.size).toBe(0);
    await comeUp(a);
    await outcome(a.flush());
    expect([b.cache.size, fleet.store.data.leases.size, fleet.store.data.records.size]).toEqual([0, 0, 0]);
  });

  it.each([
    [10_000, 'kept'],
    [10_001, 'nothing'],
  ])('%i invalidations leave of another key: %s', async (count, expected) => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('other', 'kept');
    goDown(a);
    a.cache.invalidate(0);
    await settle();
    for (let key = 1; key < count; key++) a.cache.invalidate(key);
    await comeUp(a);
    expect([await fleet.inTier('other'), b.cache.peek('other') ?? 'nothing']).toEqual([expected, expected]);
  });

  it('the tries to connect come further and further apart, up to a second', async () => {
    const a = await fleet.instance();
    const start = Date.now();
    const tries = [];
    a.backend.connect = () => (tries.push(Date.now() - start), Promise.reject(new Error()));
    a.backend.cut();
    await pass(3600);
    expect(tries).toEqual([50, 150, 350, 750, 1550, 2550, 3550]);
  });

  it('a lease from before its end is waited for only as long as the timeout', async () => {
    const [a, b] = await fleet.instances(2);
    record(a.cache.get('before'));
    await settle();
    b.backend.cut();
    await pass(100);
    record(a.cache.get('after'));
    await settle();
    record(b.cache.getMany(['before', 'after']));
    await pass(TIMEOUT - 50);
    expect(b.loads).toEqual([]);
    await pass(2000);
    expect(b.loads.map(({ key }) => key)).toEqual(['before']);
  });
});

describe('after a failover', () => {
  /** `'old'` is on the replica, and whatever `change` does is not. */
  async function loseChange(change, { after = 0 } = {}) {
    const [a, b] = await fleet.instances(2, { load: undefined, tags: (_value, key) => [`t${key}`] });
    b.cache.set('k', 'old').set('other', 'kept');
    // Its own changes are then too old to be replayed.
    await pass(61_000);
    const replica = fleet.store.replicate();
    change(a.cache);
    await outcome(a.flush());
    await pass(after);
    fleet.store.failOverTo(replica);
    await pass(1000);
    return [await outcome(b.get('k')), await fleet.inTier('other')];
  }

  it.each([
    ['set', (cache) => cache.set('k', 'new'), 'kept'],
    ['delete', (cache) => cache.delete('k'), 'kept'],
    ['invalidateTags', (cache) => cache.invalidateTags('tk'), 'kept'],
    ['revalidate', (cache) => cache.revalidate({ key: 'k' }), 'kept'],
    ['refresh', (cache) => cache.refresh('k', () => 'new').subscribe(), 'kept'],
    ['clear', (cache) => cache.clear(), 'nothing'],
  ])('a value that a lost %s had replaced stays gone', async (_name, change, other) => {
    expect(await loseChange(change, { after: 59_000 })).toEqual(['nothing', other]);
  });

  it('changes that are more than a minute old are not replayed', async () => {
    const change = (cache) => (cache.invalidate('k'), cache.invalidateTags('tk'), cache.clear());
    expect(await loseChange(change, { after: 61_000 })).toEqual(['old', 'kept']);
  });

  it('more changes than are remembered void all that is older', async () => {
    const change = (cache) => ['k', ...range(0, 5000)].forEach((key) => cache.invalidate(key));
    expect(await loseChange(change)).toEqual(['nothing', 'nothing']);
  });

  it('a change is replayed however long the outage lasts, and one that was not lost stays', async () => {
    const [a, b] = await fleet.instances(2, { load: undefined });
    b.cache.set('lost', 'old');
    a.cache.set('kept', 'v');
    await settle();
    await fleet.loseInvalidationInOutage(a, 'lost');
    await pass(120_000);
    expect(await outcome(b.get('lost'))).toBe('old');
    await comeUp(a);
    expect([await outcome(b.get('lost')), await outcome(b.get('kept'))]).toEqual(['nothing', 'v']);
  });

  it('that only the commands have noticed, its own memory hears of the replay too', async () => {
    const [a, b] = await fleet.instances(2, { load: undefined });
    b.cache.set('k', 'old').set('revalidated', 'old');
    await settle();
    const replica = fleet.store.replicate();
    a.cache.invalidate('k');
    a.cache.revalidate({ key: 'k' });
    a.cache.revalidate({ key: 'revalidated' });
    await settle();
    fleet.store.data = replica;
    expect(await outcome(a.get('k'))).toBe('old');
    a.backend.listener.mayHaveFailedOver();
    await settle();
    expect([a.cache.has('k'), b.cache.peek('revalidated'), a.errors]).toEqual([false, 'old', []]);
  });
});

describe('close', () => {
  it('finishes the writes, gives leases back, and leaves no timer', async () => {
    const a = await fleet.instance();
    record(a.cache.get('loading'));
    await settle();
    record(a.cache.getMany(range(0, 300)));
    await pass(2);
    await outcome(a.cache.set('k', 'v').close());
    await settle();
    expect([fleet.store.data.leases.size, a.backend.closed, vi.getTimerCount()]).toEqual([0, true, 0]);
    expect(await fleet.inTier('k')).toBe('v');
  });

  it('sends the leases back before it returns', async () => {
    const a = await fleet.instance();
    record(a.cache.getMany(range(0, 60)));
    await settle();
    const apply = vi.spyOn(a.backend, 'apply');
    a.cache.set('k', 1).dispose();
    expect(apply.mock.calls.map(([changes]) => changes.length)).toEqual([50, 10]);
  });

  it('rejects for a write that was lost before', async () => {
    const a = await fleet.instance();
    await expect(outcome(a.cache.set('k', () => {}).close())).rejects.toThrow('stays in memory only');
    expect(a.backend.closed).toBe(true);
  });

  it.each([
    ['rejects if a change is lost', (cache) => cache.invalidate('other'), 'rejected'],
    ['resolves if only leases are', () => {}, 'resolved'],
  ])('in an outage settles within the timeout, and %s', async (_name, change, expected) => {
    const a = await fleet.instance();
    record(a.cache.get('loading'));
    await settle();
    a.backend.pause();
    record(a.cache.get('asking'));
    await pass(0);
    change(a.cache);
    let state = 'pending';
    a.cache.close().then(
      () => (state = 'resolved'),
      () => (state = 'rejected'),
    );
    await pass(TIMEOUT + 2);
    expect([state, a.backend.closed]).toEqual([expected, true]);
  });

  it('makes one more try at what an outage has kept back', async () => {
    const [a, b] = await fleet.instances(2);
    b.cache.set('k', 'old');
    goDown(a);
    a.cache.invalidate('k');
    await pass(5000);
    a.backend.down = false;
    await outcome(a.cache.close());
    expect(await fleet.inTier('k')).toBe('nothing');
  });
});

describe('a cache that is dropped with no dispose', () => {
  /** Gives the backend of a cache that nothing refers to any more. */
  async function drop(use) {
    let backend;
    const tier = makeTier({}, (listener) => (backend = new MemoryBackend(fleet.store, listener)));
    const cache = new ObservableCache({ tier, load: () => 'loaded' });
    await settle();
    use(cache, backend);
    await settle();
    return { backend, reference: new WeakRef(cache) };
  }
  async function collect() {
    for (let round = 0; round < 4; round++) await collectGarbage();
    await settle();
  }

  it('is collected, and its connection closes once its last invalidation is made', async () => {
    (await fleet.instance()).cache.set('k', 'old');
    const dropped = await drop((cache, backend) => (goDown({ backend }), cache.invalidate('k')));
    await collect();
    expect([dropped.reference.deref(), dropped.backend.closed]).toEqual([undefined, false]);
    await comeUp(dropped);
    await pass(1000);
    expect([dropped.backend.closed, await fleet.inTier('k')]).toEqual([true, 'nothing']);
  });

  it('goes on for its watcher', async () => {
    const seen = [];
    await drop((cache) => void cache.watch('k').subscribe((value) => seen.push(value)));
    await collect();
    await outcome(firstValueFrom((await fleet.instance()).cache.set('k', 'set').flush()));
    await settle();
    expect(seen).toEqual(['loaded', 'set']);
  });
});
