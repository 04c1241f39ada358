// Compiled against the built package, and never run.
import { BehaviorSubject, catchError, EMPTY, type Observable, of } from 'rxjs';
import {
  absent,
  batched,
  Cached,
  CachedAsync,
  cacheOf,
  memoize,
  type Memoized,
  memoizeWeak,
  ObservableCache,
  structuralKey,
  watchPages,
} from 'rxjs-observable-cache';
import {
  cached,
  expireAfterWrite,
  invalidateOn,
  ofCause,
  onEviction,
  shareCache,
  updates,
} from 'rxjs-observable-cache/operators';
import { redisTier } from 'rxjs-observable-cache/redis';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { expectTypeOf } from 'vitest';

interface User {
  name: string;
}
declare const user: User;
declare const find: (id: string, signal?: AbortSignal) => Observable<User>;
type Users = Observable<User>;

// Inference from load.
expectTypeOf(new ObservableCache({ load: (id: string) => find(id) }).get('a')).toEqualTypeOf<Users>();
expectTypeOf(new ObservableCache({ load: async (_id: string) => user }).get('a')).toEqualTypeOf<Users>();
expectTypeOf(new ObservableCache({ load: (_id: string) => user }).get('a')).toEqualTypeOf<Users>();
expectTypeOf(new ObservableCache({ load: (_id: string) => [user] }).get('a')).toEqualTypeOf<
  Observable<User[]>
>();
expectTypeOf(new ObservableCache({ load: (id: string) => id }).get('a')).toEqualTypeOf<Observable<string>>();
expectTypeOf(
  new ObservableCache({ load: (_id: string) => new BehaviorSubject(user) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: (id: string) => (id ? find(id) : EMPTY) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: (id: string) => (id ? find(id) : user) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({
    load: find as (id: string) => Users,
    keyOf: structuralKey,
    clone: structuredClone,
  }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: batched(async (_ids: string[]) => new Map([['a', user]])) }).get('a'),
).toEqualTypeOf<Users>();

// A loader that reads its context, and options that are typed by it.
const users = new ObservableCache({
  load: (id: string, { signal }) => find(id, signal),
  tags: (value, key) => [value.name, key.trim()],
  expireAfterWrite: (value) => value.name.length,
});
expectTypeOf(users.get('a')).toEqualTypeOf<Users>();
export const plain: ObservableCache<string, User> = users;
new ObservableCache<string, User>({ load: (id, { previous }) => previous ?? find(id) });
users.refresh('a', (_id, { previous }) => expectTypeOf(previous).toEqualTypeOf<User | undefined>() && user);

// @ts-expect-error: the key is a string
users.get(1);
// @ts-expect-error: the value is a User
users.set('a', 1);
// @ts-expect-error: so is what a loader gives
users.get('a', () => of(1));
// @ts-expect-error: no such option
new ObservableCache({ ttl: 1 });

// Narrowing.
users.watchState('a').subscribe((state) => {
  if (state.status === 'ready' || state.status === 'refreshing')
    expectTypeOf(state.value).toEqualTypeOf<User>();
  if (state.status === 'error') expectTypeOf(state.value).toEqualTypeOf<User | undefined>();
  // @ts-expect-error: only an error state has an error
  if (state.status === 'loading') void state.error;
});
users.events$.subscribe((event) => {
  if (event.type === 'load') expectTypeOf(event.duration).toEqualTypeOf<number>();
  if (event.type === 'eviction') expectTypeOf(event.value).toEqualTypeOf<User>();
  // @ts-expect-error: a hit has no duration
  if (event.type === 'hit') void event.duration;
});
users.evictions$.pipe(ofCause('size', 'expired')).subscribe(({ cause, key }) => {
  expectTypeOf(cause).toEqualTypeOf<'size' | 'expired'>();
  expectTypeOf(key).toEqualTypeOf<string>();
});

// Operators keep the value's type.
expectTypeOf(
  find('a').pipe(
    cached(users, 'a'),
    shareCache({ watch: true }),
    expireAfterWrite((value) => value.name.length),
    invalidateOn(EMPTY),
    onEviction(({ value }) => value.name),
  ),
).toEqualTypeOf<Users>();
// @ts-expect-error: the key is a string
cached(users, 1);

// `absent` is no part of V.
declare const findRow: (id: string) => Promise<User | undefined>;
expectTypeOf(
  new ObservableCache({ load: async (id: string) => (await findRow(id)) ?? absent }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: (id: string) => (id ? user : absent) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: (id: string) => (id ? find(id) : absent) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({ load: (id: string) => find(id).pipe(catchError(() => of(absent))) }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(
  new ObservableCache({
    load: async (id: string, { signal }) => {
      const row = await findRow(id);
      if (!row || signal.aborted) return absent;
      return row;
    },
    tags: (value) => [value.name],
  }).get('a'),
).toEqualTypeOf<Users>();
expectTypeOf(memoize(async (id: string) => (await findRow(id)) ?? absent)('a')).toEqualTypeOf<Users>();
expectTypeOf(users.mutate('a', (old) => old ?? absent)).toEqualTypeOf<Users>();
expectTypeOf(users.get('a', async () => absent)).toEqualTypeOf<Users>();
// @ts-expect-error: it is no value
users.set('a', absent);

// Writes, freshness and pages need no annotations.
expectTypeOf(
  of({ saved: user }).pipe(
    updates(
      users,
      { key: 'a' },
      { optimistic: (old, key) => ({ name: old.name + key }), result: ({ saved }) => saved },
    ),
    updates(users, { where: (value, key) => value.name === key }),
  ),
).toEqualTypeOf<Observable<{ saved: User }>>();
// @ts-expect-error: the key is a string
updates(users, { key: 1 });
// @ts-expect-error: a layer is a User
updates(users, { tags: ['t'] }, { optimistic: () => 1 });
new ObservableCache({
  load: (id: string) => find(id),
  refreshAfterWrite: (value, key) => value.name.length + key.length,
  refreshBackoff: (_error, failures, key) => failures * key.length,
  equals: (old, next) => old.name === next.name,
});
expectTypeOf(users.getAsync('a')).toEqualTypeOf<Promise<User | undefined>>();
watchPages(users, { first: '', next: (page) => page.name || undefined }).subscribe(({ pages }) =>
  expectTypeOf(pages).toEqualTypeOf<readonly User[]>(),
);
declare const findAll: (ids: string[]) => Promise<Map<string, User | Error>>;
expectTypeOf(
  new ObservableCache({ load: batched(findAll, { errors: 'per-key' }) }).get('a'),
).toEqualTypeOf<Users>();
batched(findAll, { keyOf: (id) => id.toLowerCase() });

// Helpers.
const search = memoize(async (_text: string, _page: number) => [user], {
  tags: (found, [text]) => [found[0].name, text],
});
expectTypeOf(search('a', 1)).toEqualTypeOf<Observable<User[]>>();
search.cache.invalidate(['a', 1]);

expectTypeOf(memoize((id: string) => find(id))).toEqualTypeOf<Memoized<[id: string], User>>();
expectTypeOf(memoize<[string], User>((id) => find(id))).toEqualTypeOf<Memoized<[string], User>>();
const typed: Memoized<[string], User> = memoize((id) => find(id));
expectTypeOf(typed('a')).toEqualTypeOf<Users>();
expectTypeOf<ReturnType<typeof memoize<[string], User>>>().toEqualTypeOf<Memoized<[string], User>>();
expectTypeOf(memoize((_id: string) => JSON.parse(''))('a')).toExtend<Observable<unknown>>();
// @ts-expect-error: a class cannot be called
memoize(Map);
expectTypeOf(memoize((_id: string) => new BehaviorSubject(user))('a')).toEqualTypeOf<Users>();
export const memoizeAny = <A extends unknown[], V>(fn: (...args: A) => Observable<V>): Memoized<A, V> =>
  memoize(fn);
export const callAny = <T>(fn: (id: T) => Observable<T>, id: T): Observable<T> => memoize(fn)(id);

const field = memoize(<K extends keyof User>(_id: string, name: K) => of(user[name]), { maxSize: 1 });
expectTypeOf(field('a', 'name')).toEqualTypeOf<Observable<string>>();
field.cache.invalidate(['a', 'name']);
const echo = memoize(<T>(value: T) => of(value));
expectTypeOf(echo(user)).toEqualTypeOf<Users>();
expectTypeOf(echo<number>(1)).toEqualTypeOf<Observable<number>>();
// A generic function of a promise loses its type parameter, but is never said to return a promise.
expectTypeOf(memoize(async <T>(value: T) => value)(1)).toEqualTypeOf<Observable<unknown>>();

const nameOf = memoizeWeak(async (of: User) => of.name, { expireAfterWrite: (name) => name.length });
expectTypeOf(nameOf(user)).toEqualTypeOf<Observable<string>>();
expectTypeOf(memoizeWeak(<T extends object>(object: T) => of([object]))(user)).toEqualTypeOf<
  Observable<User[]>
>();
// @ts-expect-error: only an object can be held weakly
memoizeWeak((id: string) => id);

class Service {
  @CachedAsync({ name: 'load' })
  async load(_id: string) {
    return user;
  }

  // @ts-expect-error: it has to return a promise
  @CachedAsync()
  stream() {
    return of(user);
  }

  @Cached({ expireAfterWrite: 1 })
  find(id: string) {
    return find(id);
  }

  own() {
    expectTypeOf(cacheOf(this, 'find').get(['a'])).toEqualTypeOf<Users>();
    // @ts-expect-error: no such method
    cacheOf(this, 'fnid');
  }

  // @ts-expect-error: it has to return an Observable
  @Cached()
  async later() {}
}
expectTypeOf(cacheOf(new Service(), 'find').get(['a'])).toEqualTypeOf<Users>();
expectTypeOf(cacheOf(new Service(), 'load').get(['a'])).toEqualTypeOf<Users>();

for (const client of [new Redis(), createClient()])
  redisTier({ client, namespace: 'n', codec: { encode: JSON.stringify, decode: JSON.parse } });
