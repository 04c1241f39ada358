import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { describe, expect, it } from 'vitest';
import { record, seeded } from '../../support';
import { until } from '../support/until';
import { CLIENTS, useFleet } from './fleet';

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 3) }, (_, i) => i + 1);

describe.each(CLIENTS)('an outage of Redis, through %s', (kind) => {
  const fleet = useFleet(kind);
  const tier = { timeout: 150, lease: 600 };
  const faults = {
    stopped: [() => fleet.server.stop(), () => fleet.server.start()],
    frozen: [() => fleet.server.freeze(), () => fleet.server.thaw()],
    'cut off': [(victim) => victim.relay.cut(), (victim) => victim.relay.mend()],
  };

  /** Instances that load from one map, in which a key's value is the number of its updates. */
  async function world(size, delay = () => undefined) {
    const truth = new Map();
    const load = async (key) => {
      const value = truth.get(key) ?? 0;
      await delay();
      return value;
    };
    const instances = [];
    while (instances.length < size)
      instances.push(await fleet.instance({ load, tier, tags: (_value, key) => [`t${key}`] }));
    const update = (key) => truth.set(key, (truth.get(key) ?? 0) + 1).get(key);
    return { truth, update, instances };
  }

  it.each(Object.keys(faults))('when %s, fails no read, and all agree afterwards', async (fault) => {
    const {
      update,
      instances: [a, b],
    } = await world(2);
    const watched = record(b.cache.watch('watched'));
    for (const key of ['watched', 'set', 'tagged'])
      expect([await a.get(key), await b.get(key)]).toEqual([0, 0]);
    await Promise.all([a.flush(), b.flush()]);

    await faults[fault][0](a);
    expect(await a.get('cold')).toBe(0);
    expect(a.errors).not.toEqual([]);
    update('watched');
    a.cache.invalidate('watched');
    a.cache.set('set', update('set'));
    update('tagged');
    a.cache.invalidateTags('ttagged');
    await expect(a.flush()).rejects.toThrow();
    expect(await a.get('watched')).toBe(1);

    await faults[fault][1](a);
    await until(() => a.flush());
    await until(() => expect(watched.at(-1)).toBe(1));
    for (const instance of [a, b, await fleet.instance({ load: () => 1 })]) {
      for (const key of ['watched', 'set', 'tagged'])
        await until(async () => expect(await instance.get(key)).toBe(1));
    }
  });

  it('that was there from the start ends when Redis comes up', async () => {
    const a = await fleet.instance();
    a.relay.cut();
    const cache = new ObservableCache({
      load: () => 'v',
      tier: redisTier({ client: a.client, namespace: 'n', ...tier }),
    });
    expect(await firstValueFrom(cache.get('k'))).toBe('v');
    a.relay.mend();
    await until(() => expect(cache.size).toBe(0));
    cache.set('k', 'shared');
    await firstValueFrom(cache.flush());
    cache.dispose();
    expect(await (await fleet.reader()).get('k')).toBe('shared');
  });

  it('in mid-load gives the waiter its value, and lets another instance take over', async () => {
    const [a, b] = [await fleet.instance({ tier }), await fleet.instance({ tier })];
    const first = a.get('k');
    await until(() => expect(a.loads).toHaveLength(1));
    const second = b.get('k');
    a.relay.cut();
    await until(() => expect(b.loads).toHaveLength(1));
    b.loads[0].resolve('new');
    a.loads[0].resolve('old');
    expect([await first, await second]).toEqual(['old', 'new']);
    a.relay.mend();
    await until(async () => expect(await a.get('k')).toBe('new'));
  });

  it('does not replay a write over a later one', async () => {
    const [a, b] = [await fleet.reader({ tier }), await fleet.reader({ tier })];
    a.relay.cut();
    a.cache.set('k', 'earlier');
    await expect(a.flush()).rejects.toThrow();
    b.cache.set('k', 'later');
    await b.flush();
    a.relay.mend();
    await until(() => a.flush());
    expect(await (await fleet.reader()).get('k')).toBe('nothing');
  });

  it('replays a refresh as an invalidation', async () => {
    const {
      update,
      instances: [a, b],
    } = await world(2);
    const seen = record(b.cache.watch('k'));
    await until(() => expect(seen).toEqual([0]));
    a.relay.cut();
    update('k');
    expect(await firstValueFrom(a.cache.refresh('k'))).toBe(1);
    a.relay.mend();
    await until(() => expect(seen).toEqual([0, 1]));
  });

  it('clears the namespace when its queue overflows', async () => {
    const [a, b] = [await fleet.instance({ tier }), await fleet.reader({ tier })];
    b.cache.set('untouched', 1);
    await b.flush();
    a.relay.cut();
    for (let i = 0; i <= 10_000; i++) a.cache.invalidate(i);
    await expect(a.flush()).rejects.toThrow();
    a.relay.mend();
    await until(() => expect(b.cache.size).toBe(0));
    expect(await b.get('untouched')).toBe('nothing');
  });

  it('is noticed on a connection that has gone silent', async () => {
    const a = await fleet.instance({ tier });
    a.cache.set('k', 'v');
    await a.flush();
    a.relay.swallow();
    await until(() => expect(a.cache.size).toBe(0), 20_000);
    expect(String(a.errors[0])).toMatch(/connection to Redis was lost/);
  });

  it('for want of memory fails no read', async () => {
    const a = await fleet.instance({ tier, load: () => 'v' });
    await fleet.admin.config('SET', 'maxmemory', '1');
    expect(await a.get('k')).toBe('v');
    expect(String(a.errors[0])).toMatch(/OOM/);
  });

  it.each(SEEDS)('at random moments of a random workload ends in agreement (seed %i)', async (seed) => {
    const random = seeded(seed);
    const pick = (items) => items[Math.floor(random() * items.length)];
    // The pauses let real input and output interleave; nothing below depends on their length.
    const pause = (longest) => new Promise((resolve) => setTimeout(resolve, random() * longest));
    const { truth, update, instances } = await world(3, () => pause(20));
    const keys = Array.from({ length: 12 }, (_, i) => i);
    const watchers = instances.flatMap(({ cache }) =>
      keys.slice(0, 4).map((key) => [key, record(cache.watch(key))]),
    );
    const reads = [];
    const actions = [
      ({ get }, key) => reads.push(get(key)),
      ({ get }, key) => reads.push(get(key)),
      ({ cache }, key) => (update(key), cache.invalidate(key)),
      ({ cache }, key) => (update(key), cache.invalidateTags(`t${key}`)),
      ({ cache }, key) => (update(key), reads.push(firstValueFrom(cache.refresh(key)))),
      ({ cache }, key) => random() < 0.1 && (update(key), cache.invalidateAll()),
      // Sets race with each other as writes behind do, so each key has one instance that sets it.
      (_instance, key) => key >= 8 && instances[key % 3].cache.set(key + 100, update(key + 100)),
      ({ get }, key) => key >= 8 && reads.push(get(key + 100)),
    ];
    const work = async (steps) => {
      for (let i = 0; i < steps; i++) {
        pick(actions)(pick(instances), pick(keys));
        if (random() < 0.5) await pause(8);
      }
    };
    const agree = () =>
      until(async () => {
        for (const { get, flush } of instances) {
          await flush();
          for (const [key, value] of truth) expect([key, await get(key)]).toEqual([key, value]);
        }
        for (const [key, seen] of watchers) expect(seen.at(-1)).toBe(truth.get(key) ?? 0);
      });

    for (let round = 0; round < 5; round++) {
      const [begin, end] = faults[pick(Object.keys(faults))];
      const victim = pick(instances);
      await work(60);
      await begin(victim);
      await work(random() * 150);
      await end(victim);
      await work(random() * 30);
      await agree();
    }
    await work(300);
    await agree();
    expect((await Promise.all(reads)).filter((value) => typeof value !== 'number')).toEqual([]);
  });
});
