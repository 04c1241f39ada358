import { isPlatformServer } from '@angular/common';
import {
  DestroyRef,
  InjectionToken,
  type Injector,
  isDevMode,
  makeStateKey,
  PLATFORM_ID,
  TransferState,
} from '@angular/core';
import type { CacheDump, ObservableCache } from '../index';
import { message, show } from '../internal/checks';
import type { Scope } from './scope';
import { survivesJson } from './survives-json';
import { visitsOf } from './visits';

/** What travels in the page. `now` is the server's time, by which the dump's deadlines are read. */
interface Parcel<K, V> {
  now: number;
  dump: CacheDump<K, V>;
  /** Whose entries they are, if the cache has a `scope` and somebody was signed in. */
  scope?: Scope;
}

const DEADLINES = ['expiresAt', 'idleAt', 'endsAt', 'refreshAt'] as const;

const KEYS_IN_USE = /* @__PURE__ */ new InjectionToken('transfer keys in use', {
  factory: () => new Set<string>(),
});

/** On the server, has the entries written into the page; in the browser, takes them from it. */
export function transfer<K, V>(
  cache: ObservableCache<K, V>,
  name: string,
  now: () => number,
  injector: Injector,
): void {
  claim(name, injector);
  const state = injector.get(TransferState);
  const key = makeStateKey<Parcel<K, V> | undefined>(`rxjs-observable-cache:${name}`);
  const visits = visitsOf(cache);
  if (isPlatformServer(injector.get(PLATFORM_ID))) {
    state.onSerialize(key, () => ({ ...pack(cache.dump(), name, now()), scope: visits?.scope }));
    return;
  }
  const parcel = state.get(key, undefined);
  if (!parcel) return;
  // It is used once: a later cache of this name must not bring back what was since changed or cleared.
  state.remove(key);
  const restoreFor = (scope: Scope): void => {
    try {
      if (scope === parcel.scope) cache.restore(unpack(parcel, now() - pageAge()));
    } catch (error) {
      warn(name, 'the transferred entries cannot be restored, and will be loaded again', error);
    }
  };
  if (!visits) return restoreFor(undefined);
  visits.onBegin = ({ scope, fault }) => {
    // The browser may learn who is signed in only after it has started. The first user that it names decides.
    if (fault || (scope === undefined && parcel.scope !== undefined)) return;
    visits.onBegin = undefined;
    restoreFor(scope);
  };
}

/** Two caches under one name would be handed each other's entries. */
function claim(name: string, injector: Injector): void {
  const inUse = injector.get(KEYS_IN_USE);
  if (inUse.has(name)) {
    throw new Error(message(`option "transferKey" (${show(name)}) is in use by another cache`));
  }
  inUse.add(name);
  injector.get(DestroyRef).onDestroy(() => inUse.delete(name));
}

function pack<K, V>(dump: CacheDump<K, V>, name: string, now: number): Parcel<K, V> {
  const entries = dump.entries.filter(
    ({ key, value, blank }) => survivesJson(key, false) && (blank ?? survivesJson(value, true)),
  );
  if (entries.length < dump.size) {
    const count = `${dump.size - entries.length} of ${dump.size} entries`;
    warn(name, `${count} are not plain JSON, and are left for the browser to load`);
  }
  return { now, dump: { ...dump, size: entries.length, entries } };
}

/** Moves the deadlines to the browser's clock, on which the parcel came at `arrival`. */
function unpack<K, V>({ now, dump }: Parcel<K, V>, arrival: number): CacheDump<K, V> {
  const entries = dump.entries.map((saved) => {
    const entry = { ...saved };
    for (const name of DEADLINES) if (entry[name] !== undefined) entry[name] += arrival - now;
    return entry;
  });
  return { ...dump, entries };
}

/** How long ago the page came: the cache of a lazy route may be made much later. */
function pageAge(): number {
  const navigation = performance.getEntriesByType?.('navigation')[0] as PerformanceResourceTiming | undefined;
  if (!navigation) return 0;
  // `performance.now()` may stand still while the device sleeps.
  return Math.max(performance.now(), Date.now() - performance.timeOrigin) - navigation.responseStart;
}

function warn(name: string, text: string, ...details: unknown[]): void {
  if (isDevMode()) console.warn(message(`transferKey ${show(name)}: ${text}`), ...details);
}
