import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { redisTier } from 'rxjs-observable-cache/redis';
import { expect, onTestFinished } from 'vitest';
import { record, seeded } from '../../support';
import { until } from '../support/until';
import { SLOWLY } from './servers';

const KEYS = Array.from({ length: 12 }, (_, i) => i);
const WATCHED = KEYS.slice(0, 4);
/** The promise is 5 seconds. `AGREE_WITHIN=5000` holds a quiet machine to it; by default a busy one has longer. */
const AGREE_WITHIN = Number(process.env.AGREE_WITHIN ?? 30_000);

const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

/** An instance on each client, with the default timeouts. They read, update and invalidate until `expectAgreement`. */
export function startWorkload(opened, namespace) {
  const random = seeded(1);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const truth = KEYS.map(() => 0);
  const load = async (key) => {
    const value = truth[key];
    await sleep(random() * 10);
    return value;
  };
  const instances = opened.map(({ client }) => {
    const cache = new ObservableCache({
      load,
      tags: (_value, key) => [`t${key}`],
      tier: redisTier({ client, namespace }),
    });
    const get = (key) => firstValueFrom(cache.get(key));
    const flush = () => firstValueFrom(cache.flush());
    return { cache, client, get, flush, watchers: WATCHED.map((key) => record(cache.watch(key))) };
  });
  const reads = [];
  const actions = [
    ({ get }, key) => reads.push(get(key).catch((error) => error)),
    ({ get }, key) => reads.push(get(key).catch((error) => error)),
    ({ cache }, key) => (truth[key]++, cache.invalidate(key)),
    ({ cache }, key) => (truth[key]++, cache.invalidateTags(`t${key}`)),
  ];
  let choices = actions;
  const timer = setInterval(() => pick(choices)(pick(instances), pick(KEYS)), 10);
  onTestFinished(() => {
    clearInterval(timer);
    for (const { cache } of instances) cache.dispose();
    for (const { close } of opened) close();
  });

  return {
    /** Resolves when some more work has been done. */
    goOn(count = 30) {
      const target = reads.length + count;
      return until(() => expect(reads.length).toBeGreaterThan(target), SLOWLY);
    },
    /** From now on it only reads, so that no new invalidation makes up for one that was lost. */
    onlyRead: () => void (choices = actions.slice(0, 1)),
    /** Stops the work. Once `hasRecovered` resolves for each client, all have to agree with the origin and share again. */
    async expectAgreement(hasRecovered) {
      clearInterval(timer);
      await Promise.all(instances.map(({ client }) => until(() => hasRecovered(client), SLOWLY)));
      const start = performance.now();
      await until(async () => {
        for (const { get, flush, watchers } of instances) {
          await flush();
          expect(await Promise.all(KEYS.map(get))).toEqual(truth);
          expect(watchers.map((seen) => seen.at(-1))).toEqual(truth.slice(0, WATCHED.length));
        }
        const key = `shared ${performance.now()}`;
        await firstValueFrom(instances[0].cache.set(key, 'v').flush());
        for (const { cache } of instances)
          expect(await firstValueFrom(cache.get(key, () => 'not shared'))).toBe('v');
      }, AGREE_WITHIN);
      if (process.env.AGREE_WITHIN)
        console.log(`${namespace}: agreed in ${Math.round(performance.now() - start)} ms`);
      expect((await Promise.all(reads)).filter((value) => typeof value !== 'number')).toEqual([]);
    },
  };
}
