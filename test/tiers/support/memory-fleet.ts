import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { afterEach, beforeEach, vi } from 'vitest';
import { makeTier } from '../../../src/tiers/shared/link';
import { manualLoader } from '../../support';
import { MemoryBackend, MemoryStore } from './memory-store';

export const TIMEOUT = 400;

export const pass = (time) => vi.advanceTimersByTimeAsync(time);
/** Lets all that is on its way arrive, well within the timeout. */
export const settle = () => pass(40);
export const later = (time, value) => new Promise((resolve) => setTimeout(resolve, time, value));

/** Lets time pass until a promise has settled, and gives its result. */
export async function outcome(promise) {
  let settled = false;
  promise.then(
    () => (settled = true),
    () => (settled = true),
  );
  for (let waited = 0; !settled; waited += 5) {
    if (waited > 60_000) throw new Error('It never settled.');
    await pass(5);
  }
  return promise;
}

/** A cache on a store. Its loads are settled by hand, unless `load` is given. */
export function startInstance(store, { tier, delay, host, ...options } = {}) {
  const { load, loads } = manualLoader();
  let backend;
  const open = (listener) => (backend = new MemoryBackend(store, listener, delay));
  const shared = makeTier({ timeout: TIMEOUT, ...tier }, open);
  const cache = new ObservableCache({
    load,
    ...options,
    tier: { attach: (own) => shared.attach({ ...own, ...host }) },
  });
  const errors = [];
  cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(event.error));
  const get = (key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
  return { cache, backend, loads, errors, get, flush: () => firstValueFrom(cache.flush()) };
}

/** Cuts an instance off from its store, until `comeUp`. */
export function goDown({ backend }) {
  backend.down = true;
  backend.cut();
}

/** Ends an instance's outage, and waits out the longest pause between its tries to connect. */
export function comeUp({ backend }) {
  backend.down = false;
  return pass(1100);
}

/** Gives each test fake timers, a store in memory, and a way to make instances that share it. */
export function useMemoryFleet() {
  const fleet = {
    async instance(options) {
      const instance = startInstance(fleet.store, options);
      await settle();
      return instance;
    },
    async instances(count, options) {
      const instances = Array.from({ length: count }, () => startInstance(fleet.store, options));
      await settle();
      return instances;
    },
    leasedKeys: () => [...fleet.store.data.leases.keys()],
    /** The instance invalidates a key, a failover loses that, and the instance cannot reach the new master. */
    async loseInvalidationInOutage({ cache, backend }, key) {
      const replica = fleet.store.replicate();
      cache.invalidate(key);
      await settle();
      backend.down = true;
      fleet.store.failOverTo(replica);
    },
    /** What a new instance with no loader finds. */
    async inTier(key, tier) {
      const { cache, get } = await fleet.instance({ load: undefined, tier });
      return outcome(get(key)).finally(() => cache.dispose());
    },
  };
  beforeEach(() => {
    vi.useFakeTimers({ now: 1_000_000 });
    fleet.store = new MemoryStore();
  });
  afterEach(() => void vi.useRealTimers());
  return fleet;
}

/**
 * Gives the timers that are set while `work` runs. `handleOf` makes what `setTimeout` returns of each. A spy would not
 * do: Vitest restores it once more when the file ends, and so brings the fake `setTimeout` back.
 */
export async function timersSetDuring(work, handleOf = (timer) => timer) {
  const original = globalThis.setTimeout;
  const timers = [];
  globalThis.setTimeout = (...call) => {
    timers.push(original(...call));
    return handleOf(timers.at(-1));
  };
  try {
    await work();
  } finally {
    globalThis.setTimeout = original;
  }
  return timers;
}
