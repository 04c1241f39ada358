import { QueryClient } from '@tanstack/query-core';
import { LRUCache } from 'lru-cache';
import { LRUMap } from 'mnemonist';
import { AsyncSubject, defer, firstValueFrom, Observable, of, shareReplay } from 'rxjs';
import { type CacheOptions, ObservableCache } from 'rxjs-observable-cache';
import { expireAfterWrite } from 'rxjs-observable-cache/operators';
import { newCache } from 'transitory';
import { Cacheable } from 'ts-cacheable';

export const HOUR = 3_600_000;

/** A cache that is read and written by hand. */
export interface Plain {
  get(key: string): number | null | undefined;
  set(key: string, value: number): unknown;
}

function ours(options: CacheOptions<string, number>): Plain {
  const cache = new ObservableCache(options);
  return { get: (key) => cache.getIfPresent(key), set: (key, value) => cache.set(key, value) };
}

/** The same thin wrapper for everybody. */
const wrap = (cache: Plain): Plain => ({
  get: (key) => cache.get(key),
  set: (key, value) => cache.set(key, value),
});

export const PLAIN: Record<string, (max: number) => Plain> = {
  ours: (maxSize) => ours({ maxSize }),
  'ours, lru': (maxSize) => ours({ maxSize, policy: 'lru' }),
  'ours, with a lifetime': (maxSize) => ours({ maxSize, expireAfterWrite: HOUR }),
  'lru-cache': (max) => wrap(new LRUCache<string, number>({ max })),
  'lru-cache, exact ttl': (max) => wrap(new LRUCache<string, number>({ max, ttl: HOUR, ttlResolution: 0 })),
  'lru-cache, default ttl': (max) => wrap(new LRUCache<string, number>({ max, ttl: HOUR })),
  mnemonist: (max) => wrap(new LRUMap<string, number>(max)),
  transitory: (max) => {
    const cache = newCache<string, number>().maxSize(max).build();
    return { get: (key) => cache.getIfPresent(key), set: (key, value) => cache.set(key, value) };
  },
  'Map, unbounded': () => wrap(new Map<string, number>()),
};

const load = (key: string): Observable<number> => of(key.length);

function subjects(max: number): (key: string) => Observable<number> {
  const cache = new LRUCache<string, AsyncSubject<number>>({ max });
  return (key) => {
    let subject = cache.get(key);
    if (!subject) {
      cache.set(key, (subject = new AsyncSubject()));
      load(key).subscribe(subject);
    }
    return subject;
  };
}

/** A plain cache that already holds every key that it will be asked for. */
function filled<T extends Plain>(cache: T, keys: string[]): T {
  for (const key of keys) cache.set(key, key.length);
  return cache;
}

/** Caches that load what they miss, and answer with an Observable. `held` are the keys of a run of hits. */
export const STREAMS: Record<string, (max: number, held: string[]) => (key: string) => Observable<unknown>> =
  {
    ours: (maxSize) => {
      const cache = new ObservableCache({ maxSize, load });
      return (key) => cache.get(key);
    },
    'defer(() => of(lruCache.get(k)))': (max, held) => {
      const cache = filled(new LRUCache<string, number>({ max }), held);
      return (key) => defer(() => of(cache.get(key)));
    },
    'a bare Observable over a Map': (_max, held) => {
      const map = filled(new Map<string, number>(), held);
      return (key) =>
        new Observable((subscriber) => {
          subscriber.next(map.get(key));
          subscriber.complete();
        });
    },
    'lru-cache of AsyncSubjects': (max) => {
      const get = subjects(max);
      return (key) => defer(() => get(key));
    },
    'lru-cache of AsyncSubjects, not lazy': subjects,
    'Map + shareReplay(1), unbounded': () => {
      const map = new Map<string, Observable<number>>();
      return (key) => map.get(key) ?? map.set(key, load(key).pipe(shareReplay(1))).get(key)!;
    },
    'ts-cacheable': (maxCacheCount) => {
      const service = { get: load };
      const descriptor = Cacheable({ maxCacheCount })(service, 'get', { value: load });
      return (key) => descriptor.value!.call(service, key);
    },
  };

/** Caches that answer with a promise. */
export const PROMISES: Record<string, (max: number) => (key: string) => Promise<unknown>> = {
  'lru-cache fetch': (max) => {
    const cache = new LRUCache<string, number>({ max, fetchMethod: async (key) => key.length });
    return (key) => cache.fetch(key);
  },
  'TanStack fetchQuery, unbounded': () => {
    const client = new QueryClient({
      defaultOptions: { queries: { staleTime: Infinity, gcTime: Infinity } },
    });
    return (key) => client.fetchQuery({ queryKey: [key], queryFn: () => key.length });
  },
};

const loadLater = async (key: string): Promise<number> => key.length;

/** Ways to load all these keys at once, each through a promise. They give the number of values. */
export const BULK_LOADS: Record<string, (keys: string[]) => Promise<number>> = {
  ours: async (keys) => {
    const cache = new ObservableCache({ maxSize: keys.length, load: loadLater });
    return (await firstValueFrom(cache.getMany(keys))).size;
  },
  'lru-cache fetch': async (keys) => {
    const cache = new LRUCache<string, number>({ max: keys.length, fetchMethod: loadLater });
    return (await Promise.all(keys.map((key) => cache.fetch(key)))).length;
  },
};

/** Operators that share one value. */
export const OPERATORS: Record<string, (source: Observable<number>) => Observable<number>> = {
  ours: (source) => source.pipe(expireAfterWrite(HOUR)),
  'shareReplay(1)': (source) => source.pipe(shareReplay(1)),
};
