// One cache on a shared tier, as the tests drive it. It runs in Node and in a page, with any build.
import { firstValueFrom, forkJoin } from 'rxjs';
import { FIXTURE_VALUE } from '../fixtures/value';

/** Its loads are requests to `origin`, which the test answers. With no origin it only reads the tier. */
export function startInstance({ ObservableCache, structuralKey }, tier, { origin, ...options }) {
  const load = async (key) => (await fetch(`${origin}/load/${key}?${Math.random()}`)).text();
  const cache = new ObservableCache({
    load: origin && load,
    keyOf: structuralKey,
    tags: (_value, key) => [`tag of ${key}`],
    ...options,
    tier,
  });
  const errors = [];
  cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(String(event.error)));
  const states = [];
  const get = (key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
  return {
    cache,
    errors,
    states,
    get,
    value: FIXTURE_VALUE,
    crowd: (key, length) => firstValueFrom(forkJoin(Array.from({ length }, () => cache.get(key)))),
    watch: (key) => void cache.watchState(key).subscribe((state) => states.push(state)),
    flush: () => firstValueFrom(cache.flush()),
  };
}
