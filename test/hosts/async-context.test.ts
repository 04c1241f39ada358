import { AsyncLocalStorage } from 'node:async_hooks';
import { firstValueFrom, map, NEVER, Observable, of, Subject, switchMap } from 'rxjs';
import { batched, ObservableCache, watchPages } from 'rxjs-observable-cache';
import { expireAfterWrite } from 'rxjs-observable-cache/operators';
import { describe, expect, it } from 'vitest';
import { isReleased } from '../garbage';
import { boom, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

const tenants = new AsyncLocalStorage();
const tenant = () => tenants.getStore();
const as = (name, work) => tenants.run(name, work);

/** Subscribes as a tenant, and lists the tenant that is current at each notification. */
function hearAs(name, stream) {
  const heard = [];
  const note = () => heard.push(tenant());
  as(name, () => stream.subscribe({ next: note, error: note, complete: note }));
  return heard;
}

/** Like `manualLoader`, and lists the tenant of each load. */
function tenantLoader() {
  const { load, loads } = manualLoader();
  const callers = [];
  return { loads, callers, load: (...args) => (callers.push(tenant()), load(...args)) };
}

describe('a loader runs in the context of the call that asked for it', () => {
  it("when it was queued behind another tenant's", async () => {
    const cache = new ObservableCache({ load: async () => `rows of ${tenant()}`, maxConcurrentLoads: 1 });
    await Promise.all(['a', 'b'].map((name) => as(name, () => firstValueFrom(cache.get(name)))));
    expect([...cache]).toEqual([
      ['a', 'rows of a'],
      ['b', 'rows of b'],
    ]);
  });

  it('when it is a background refresh, or follows an invalidation', () => {
    const { load, loads, callers } = tenantLoader();
    const cache = new ObservableCache({ load, refreshAfterWrite: 0, tags: () => ['t'] }).set('k', 0);
    as('reader', () => cache.getIfPresent('k'));
    as('admin', () => cache.invalidateTags('t'));
    hearAs('first', cache.get('k'));
    as('admin', () => cache.invalidateTags('t'));
    hearAs('latecomer', cache.get('k'));
    as('driver', () => loads[1].resolve(1));
    expect(callers).toEqual(['reader', 'first', 'latecomer']);
  });

  it('when it reloads a watched key: that of the watcher whose loader it is', () => {
    const callers = [];
    const load = () => callers.push(tenant());
    const cache = new ObservableCache({ expireAfterWrite: 10 });
    hearAs('old', cache.watch('k', load));
    const newest = as('new', () => record(cache.watch('k', load)));
    hearAs('no loader', cache.watch('k'));
    as('admin', () => cache.invalidate('k'));
    newest.stop();
    tick(10);
    expect(callers).toEqual(['old', 'new', 'old']);
  });

  it('and so do the functions that see its result, and its teardown', () => {
    const seen = [];
    const note = (result) => () => (seen.push(tenant()), result);
    const answers = new Subject();
    const load = (key) => (key === 'answered' ? answers : new Observable(() => note()));
    const cache = new ObservableCache({ load, tags: note([]), weigh: note(1) });
    hearAs('a', cache.get('answered'));
    as('driver', () => (answers.next(1), answers.complete()));
    hearAs('b', cache.get('cancelled'));
    as('admin', () => cache.dispose());
    expect(seen).toEqual(['a', 'a', 'b']);
  });
});

it('runs a queued update, and answers its subscriber, in the context of its own mutate', () => {
  const cache = new ObservableCache();
  const first = new Subject();
  hearAs(
    'a',
    cache.mutate('k', () => first),
  );
  const heard = hearAs('b', cache.mutate('k', tenant));
  as('driver', () => first.complete());
  expect([cache.peek('k'), heard]).toEqual(['b', ['b', 'b']]);
});

describe('a subscriber hears in the context in which it subscribed', () => {
  it('so two tenants that share a cold key each go on as themselves', async () => {
    const settings = new ObservableCache({ load: async () => 'shared' });
    const orders = new ObservableCache({ load: async () => `orders of ${tenant()}` });
    const visit = () => firstValueFrom(settings.get('app').pipe(switchMap(() => orders.get(tenant()))));
    expect(await Promise.all([as('a', visit), as('b', visit)])).toEqual(['orders of a', 'orders of b']);
  });

  it.each([
    ['a value', (_cache, load) => load.resolve(1), 2],
    ['an error', (_cache, load) => load.reject(boom), 1],
    ['a write', (cache) => cache.set('k', 1), 2],
    ['a timeout', () => tick(5), 1],
    ['disposal', (cache) => cache.dispose(), 1],
  ])('when %s ends its wait', (_how, end, notifications) => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load, loadTimeout: 5 });
    const heard = [hearAs('a', cache.get('k')), hearAs('b', cache.getMany(['k']).pipe(switchMap((m) => m)))];
    as('other', () => end(cache, loads[0]));
    expect(heard).toEqual([Array(notifications).fill('a'), Array(notifications).fill('b')]);
  });

  it('also a watcher, a listener and one with no context at all', () => {
    const cache = new ObservableCache().set('k', 1);
    const heard = [hearAs('a', cache.watch('k')), hearAs('b', cache.evictions$), []];
    cache.events$.subscribe(() => heard[2].push(tenant()));
    as('writer', () => cache.set('k', 2));
    expect(heard).toEqual([['a', 'a'], ['b'], [undefined, undefined]]);
  });

  it('also behind an operator', () => {
    const source = new Subject();
    const shared = source.pipe(expireAfterWrite(10));
    const heard = [hearAs('a', shared), hearAs('b', shared)];
    as('driver', () => (source.next(1), source.complete()));
    expect(heard).toEqual([
      ['a', 'a'],
      ['b', 'b'],
    ]);
  });
});

it("runs a batch in its first key's context, and each loader's later steps in its own", async () => {
  const load = batched((keys) => new Map(keys.map((key) => [key, `batch of ${tenant()}`])));
  const cache = new ObservableCache({
    load: (key) => load(key).pipe(map((text) => `${text} for ${tenant()}`)),
  });
  const values = await Promise.all(['a', 'b'].map((name) => as(name, () => firstValueFrom(cache.get(name)))));
  expect(values).toEqual(['batch of a for a', 'batch of a for b']);
});

describe('no context is kept', () => {
  it.each([
    ['a load that has ended', (cache) => cache.get('k').subscribe()],
    ['a watcher that has left', (cache) => cache.watch('watched').subscribe().unsubscribe()],
    ['a waiter that has left', (cache) => cache.get('loading').subscribe().unsubscribe()],
    ['an update', (cache) => cache.mutate('k', () => 1).subscribe()],
  ])('after %s', async (_what, call) => {
    const use = (request) => {
      const cache = new ObservableCache({ load: () => of(1), expireAfterWrite: 1000 });
      cache.watch('watched').subscribe();
      cache.get('loading', () => NEVER).subscribe();
      as(request, () => call(cache));
      return cache;
    };
    expect(await isReleased(use)).toBe(true);
  });

  it('by the timer that a write has armed', () => {
    const armedAs = [];
    const scheduler = { now: () => 0, schedule: () => (armedAs.push(tenant()), NEVER.subscribe()) };
    const cache = new ObservableCache({ scheduler, expireAfterWrite: 10 });
    record(cache.evictions$);
    as('writer', () => cache.set('k', 1));
    expect(armedAs).toEqual([undefined]);
  });
});

it("loads a list's further pages, and tells of them, in its subscriber's context", () => {
  const cache = new ObservableCache({ load: tenant });
  const more = new Subject();
  const heard = hearAs('a', watchPages(cache, { first: 1, next: (_page, key) => key + 1, more }));
  as('b', () => more.next());
  expect([[...cache.values()], [...new Set(heard)]]).toEqual([['a', 'a'], ['a']]);
});
