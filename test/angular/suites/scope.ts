import {
  computed,
  effect,
  inject,
  InjectionToken,
  makeStateKey,
  PLATFORM_ID,
  signal,
  TransferState,
} from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { defer, EMPTY, NEVER, of, Subject } from 'rxjs';
import { batched, structuralKey, watchPages } from 'rxjs-observable-cache';
import { cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import { updates } from 'rxjs-observable-cache/operators';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { configure, inContext, ManualScheduler, render, settlesStable, stable } from '../support/test-bed';

/** A scoped cache whose loads the test answers, each as the user who was signed in when it went out. */
function setUp(options = {}, user = signal<string | null>('ada')) {
  const loads: { name: string; source: Subject<string> }[] = [];
  const scheduler = new ManualScheduler();
  const load = (key) => loads[loads.push({ name: `${user()}:${key}`, source: new Subject() }) - 1].source;
  const cache = inContext(() => injectCache<unknown, unknown>({ scope: user, load, scheduler, ...options }));
  const answer = () => loads.slice().forEach(({ name, source }) => (source.next(name), source.complete()));
  return { cache, user, loads, answer, scheduler, sent: () => loads.map(({ name }) => name) };
}

function record(source) {
  const seen = [] as ReturnType<typeof JSON.parse>[];
  source.subscribe({
    next: (value) => seen.push(value),
    error: (error) => seen.push(error),
    complete: () => seen.push('end'),
  });
  return seen;
}

/** A tier that answers at once from a map. */
function mapTier() {
  const records = new Map();
  const link = {
    identify: structuralKey,
    load: ({ id }, origin) => defer(() => (records.has(id) ? of(records.get(id)) : (origin ?? EMPTY))),
    write: (id, value) => records.set(id, value),
    remove: (id) => records.delete(id),
    removeAll: () => records.clear(),
    removeTagged: vi.fn(),
    revalidate: vi.fn(),
    flush: () => of(undefined),
    close: vi.fn(),
  };
  return { records, link, tier: { attach: () => link } };
}

describe('injectCache with a scope', () => {
  beforeEach(() => configure());

  it.each<[string, (cache) => unknown, unknown]>([
    ['getIfPresent', (cache) => cache.getIfPresent('k'), undefined],
    ['peek', (cache) => cache.peek('k'), undefined],
    ['has', (cache) => cache.has('k'), false],
    ['hasValue', (cache) => cache.hasValue('secret'), false],
    ['describe', (cache) => cache.describe('k'), undefined],
    ['size', (cache) => cache.size, 0],
    ['weight', (cache) => cache.weight, 0],
    ['iteration', (cache) => [...cache], []],
    ['keys', (cache) => [...cache.keys()], []],
    ['values', (cache) => [...cache.values()], []],
    ['hottest', (cache) => cache.hottest().size, 0],
    ['dump', (cache) => cache.dump().entries, []],
    ['compute', (cache) => cache.compute('k', (old) => old), undefined],
    ['computeIfAbsent', (cache) => cache.computeIfAbsent('k', () => 'new'), 'new'],
    ['merge', (cache) => cache.merge('k', 'new', (old) => old), 'new'],
    ['replace', (cache) => cache.replace('k', 'new'), false],
    ['transaction', (cache) => cache.transaction((tx) => tx.get('k')), undefined],
    ['get', (cache) => record(cache.get('k')), []],
    ['getMany', (cache) => record(cache.getMany(['k'])), []],
    ['getAsync', (cache) => cache.set('other', 1) && cache.getAsync('other'), 1],
    ['watch', (cache) => record(cache.watch('k')), []],
    ['mutate', (cache) => record(cache.mutate('k', (old) => `${old}`)), ['undefined', 'end']],
    ['revalidate', (cache) => cache.revalidate({ where: () => expect.unreachable() }), undefined],
  ])("%s, as the next user's first call, finds nothing of the last", async (_name, call, expected) => {
    const { cache, user } = setUp();
    cache.set('k', 'secret');
    user.set('ben');
    expect(await call(cache)).toEqual(expected);
  });

  it('takes the user at subscription', () => {
    const { cache, user, sent } = setUp();
    const value$ = cache.set('k', 'secret').get('k');
    user.set('ben');
    expect(record(value$)).toEqual([]);
    expect(sent()).toEqual(['ben:k']);
  });

  it('gives nobody an answer that comes after the change, and sends no queued load', () => {
    const { cache, user, answer, sent } = setUp({ maxConcurrentLoads: 1 });
    cache.set('hit', 'secret');
    const calls = [cache.get('a'), cache.get('b'), cache.getMany(['hit', 'a'])].map(record);
    user.set('ben');
    answer();
    expect(calls).toEqual([['end'], ['end'], ['end']]);
    expect([sent(), cache.size]).toEqual([['ada:a'], 0]);
  });

  it('tells no other waiter when a subscriber changes the user', () => {
    const { cache, user, answer, sent } = setUp({ maxConcurrentLoads: 1 });
    cache.get('a').subscribe(() => user.set('ben'));
    const calls = [cache.get('a'), cache.get('b')].map(record);
    answer();
    expect(calls).toEqual([['end'], ['end']]);
    expect(sent().join()).not.toContain('ben');
  });

  it('sends no refresh that was about to go out when a reader changed the user', () => {
    const { cache, user, sent } = setUp();
    cache.set('k', 'old').revalidate();
    cache.get('k').subscribe(() => user.set('ben'));
    expect(sent()).toEqual([]);
  });

  it("sends no batch of the last user's keys as the next user", async () => {
    const user = signal('ada');
    const batches: string[] = [];
    const load = batched((ids: string[]) => (batches.push(`${user()}:${ids}`), of(new Map())));
    const { cache } = setUp({ load }, user);
    const seen = record(cache.getMany(['a', 'b']));
    user.set('ben');
    await settlesStable();
    expect([batches, seen]).toEqual([[], ['end']]);
  });

  it('cancels lingering loads and background refreshes', () => {
    const { cache, user, loads } = setUp({ linger: 1000 });
    cache.get('a').subscribe().unsubscribe();
    cache.set('b', 'old').revalidate();
    cache.getIfPresent('b');
    expect(loads.map(({ source }) => source.observed)).toEqual([true, true]);
    user.set('ben');
    TestBed.tick();
    expect(loads.map(({ source }) => source.observed)).toEqual([false, false]);
  });

  it('cancels running and queued mutations', () => {
    const { cache, user } = setUp();
    const [saving, queued] = [new Subject(), vi.fn()];
    const calls = [cache.mutate('k', () => saving), cache.mutate('k', queued)].map(record);
    user.set('ben');
    saving.next('secret');
    saving.complete();
    expect([calls, cache.size, queued.mock.calls]).toEqual([[['end'], ['end']], 0, []]);
  });

  it("offers the last user's result to no mutation of the next", () => {
    const { cache, user } = setUp();
    const update = vi.fn(() => 'new');
    cache
      .mutate('k', () => 'secret')
      .subscribe(() => (user.set('ben'), cache.mutate('k', update).subscribe()));
    expect(update).toHaveBeenCalledExactlyOnceWith(undefined, expect.anything());
  });

  it("calls off the last user's writes, and lays the next one's over nothing old", () => {
    const { cache, user } = setUp();
    const [saving, optimistic] = [new Subject(), vi.fn((value) => `${value}!`)];
    cache.set('k', 'secret');
    saving
      .pipe(updates(cache, { key: 'k' }, { optimistic: () => 'layer', result: (saved) => saved }))
      .subscribe();
    user.set('ben');
    NEVER.pipe(updates(cache, { key: 'k' }, { optimistic })).subscribe();
    expect(optimistic).not.toHaveBeenCalled();
    cache.set('k', 'own');
    saving.next('saved');
    saving.complete();
    expect([cache.peek('k'), cache.getIfPresent('k')]).toEqual(['own', 'own!']);
  });

  it('forgets weakly held values', () => {
    const { cache, user } = setUp({ maxSize: 1, policy: 'lru', weakOverflow: true });
    const held = [{}, {}];
    cache.set('a', held[0]).set('b', held[1]);
    user.set('ben');
    expect([cache.getIfPresent('a'), held.length]).toEqual([undefined, 2]);
  });

  describe.each([
    ['in memory', () => ({})],
    ['with a tier', () => ({ tier: mapTier().tier })],
  ])('%s', (_where, options) => {
    it('takes watchers through absent, and loads once for them all', () => {
      const { cache, user, answer, sent } = setUp(options());
      const [states, values] = [cache.watchState('k'), cache.watch('k')].map(record);
      answer();
      user.set('ben');
      TestBed.tick();
      answer();
      cache.dispose();
      expect(states.map((state) => state.value ?? state.status ?? state).slice(0, 5)).toEqual([
        'loading',
        'ada:k',
        'absent',
        'loading',
        'ben:k',
      ]);
      expect([values, states.at(-1), sent()]).toEqual([['ada:k', 'ben:k', 'end'], 'end', ['ada:k', 'ben:k']]);
    });

    it.each(['an effect', 'a request for more'])(
      'empties an infinite list when %s notices the change',
      (who) => {
        const { cache, user, answer } = setUp(options());
        const more = new Subject<void>();
        const states = record(watchPages(cache, { first: 1, next: (_page, key) => Number(key) + 1, more }));
        answer();
        more.next();
        answer();
        expect(states.splice(0).at(-1).pages).toEqual(['ada:1', 'ada:2']);
        user.set('ben');
        if (who === 'an effect') TestBed.tick();
        else more.next();
        expect(states.at(-1)).toMatchObject({ pages: [], loading: true });
        answer();
        expect(states.at(-1).pages).toEqual(['ben:1']);
        expect(JSON.stringify(states)).not.toContain('ada');
      },
    );

    it('loads a mounted screen again, and never keeps the last user on it', async () => {
      const { cache, user, answer } = setUp(options());
      const { component, text } = render(
        '{{ item.value() ?? item.status() }}',
        class {
          item = cacheResource(cache, () => 'k', { keepPrevious: true });
        },
      );
      answer();
      await stable();
      expect(text()).toBe('ada:k');
      user.set(null);
      expect(component.item.value()).toBeUndefined();
      expect([await settlesStable(), text()]).toEqual([false, 'loading']);
      answer();
      await stable();
      expect(text()).toBe('null:k');
    });
  });

  it("does not ask for the last user's key as the next user", () => {
    const { cache, user, answer, sent } = setUp();
    inContext(() => cacheResource(cache, user)).value();
    answer();
    user.set('ben');
    TestBed.tick();
    expect(sent()).toEqual(['ada:ada', 'ben:ben']);
  });

  it('moves a resource on at the next call, when no signal is behind the scope', () => {
    let user = 'ada';
    const cache = inContext(() => injectCache({ scope: () => user, load: (_key: string) => user }));
    const { value } = inContext(() => cacheResource(cache, () => 'k'));
    expect(value()).toBe('ada');
    user = 'ben';
    cache.has('other');
    expect(value()).toBe('ben');
  });

  it('does not run an effect that wrote for one user again for the next', () => {
    const { cache, user } = setUp();
    inContext(() => effect(() => void cache.set('k', 'secret')));
    TestBed.tick();
    user.set('ben');
    TestBed.tick();
    expect(cache.size).toBe(0);
  });

  it('may notice the change inside a computed', () => {
    const { cache, user } = setUp();
    const { status } = inContext(() => cacheResource(cache.set('k', 'secret'), () => 'k'));
    expect(status()).toBe('resolved');
    user.set('ben');
    expect([computed(() => cache.peek('k'))(), status()]).toEqual([undefined, 'loading']);
  });

  it("keeps each user's records in a tier, through changes of user, and nobody's out of it", () => {
    const { tier, records, link } = mapTier();
    const { cache, user, answer, sent } = setUp({ tier });
    for (const name of ['ada', 'ben', null, 'ada']) {
      user.set(name);
      const seen = record(cache.get('k'));
      answer();
      expect(seen).toEqual([`${name}:k`, 'end']);
    }
    expect(sent()).toEqual(['ada:k', 'ben:k', 'null:k']);
    user.set(null);
    cache.set('k', 'anonymous').delete('k');
    expect([...records.values()]).toEqual(['ada:k', 'ben:k']);
    cache.clear();
    cache.dispose();
    expect([records.size, link.close.mock.calls.length]).toEqual([0, 1]);
  });

  it('refuses to load or store while the scope is no id, and recovers', () => {
    const { cache, user, answer } = setUp();
    const item = inContext(() => cacheResource(cache.set('k', 'secret'), () => 'k'));
    user.set({ id: 'ben' } as never);
    const fault = /the result of scope must be a string, .* got an object/;
    expect(() => cache.set('k', 1)).toThrow(fault);
    expect(record(cache.get('k'))[0].message).toMatch(fault);
    expect([item.status(), item.value()]).toEqual(['error', undefined]);
    user.set('ben');
    TestBed.tick();
    answer();
    expect(item.value()).toBe('ben:k');
    expect(() => setUp({ scope: 'ada' })).toThrow('option "scope" must be a function');
  });

  it('lets scope and load call inject, and still works while the injector is destroyed', () => {
    const USER = new InjectionToken('user', { factory: () => 'ada' });
    const seen: unknown[] = [];
    class Service {
      cache = injectCache({ scope: () => inject(USER), load: (key: string) => `${inject(USER)}:${key}` });
      ngOnDestroy() {
        seen.push(this.cache.peek('k'), ...record(this.cache.get('other', () => 'plain')));
      }
    }
    configure({ provide: Service, useFactory: () => new Service() });
    expect(record(TestBed.inject(Service).cache.get('k'))).toEqual(['ada:k', 'end']);
    TestBed.resetTestingModule();
    expect(seen).toEqual(['ada:k', 'plain', 'end']);
  });

  it.each([
    ['ada', ['ada'], 'secret'],
    ['ada', [null, 'ada'], 'secret'],
    ['ada', [null], undefined],
    ['ada', ['ben'], undefined],
    ['ada', ['ben', 'ada'], undefined],
    [null, [null], 'secret'],
    [null, ['ada'], undefined],
  ])('a page rendered for %s, in a browser that sees %j, gives %s', (renderedFor, users, expected) => {
    configure({ provide: PLATFORM_ID, useValue: 'server' });
    setUp({ transferKey: 't' }, signal(renderedFor)).cache.set('k', 'secret');
    const page = JSON.parse(TestBed.inject(TransferState).toJson());
    TestBed.resetTestingModule();
    configure();
    for (const name in page) TestBed.inject(TransferState).set(makeStateKey<unknown>(name), page[name]);
    const { cache, user } = setUp({ transferKey: 't' });
    expect(users.map((name) => (user.set(name), cache.peek('k'))).at(-1)).toBe(expected);
  });
});
