import { AsyncPipe } from '@angular/common';
import {
  computed,
  createEnvironmentInjector,
  EnvironmentInjector,
  PendingTasks,
  PLATFORM_ID,
  signal,
} from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { TestBed } from '@angular/core/testing';
import { firstValueFrom, NEVER, type Observable, Subject } from 'rxjs';
import {
  CacheDisposedError,
  CyclicLoadError,
  LoadTimeoutError,
  ObservableCache,
} from 'rxjs-observable-cache';
import { injectCache, type InjectCacheOptions } from 'rxjs-observable-cache/angular';
import { cached } from 'rxjs-observable-cache/operators';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { slowTier } from '../support/slow-tier';
import { configure, inContext, ManualScheduler, render, settlesStable, stable } from '../support/test-bed';

type Cache = ObservableCache<string, string>;
const make = (options: InjectCacheOptions<string, string> = {}): Cache =>
  inContext(() => injectCache(options));

describe('injectCache', () => {
  beforeEach(() => configure());

  it('is an ObservableCache whose hits are synchronous', () => {
    const cache = make({ load: (key) => key.toUpperCase() });
    const seen: string[] = [];
    cache.get('a').subscribe((value) => seen.push(value));
    cache.get('a').subscribe((value) => seen.push(value));
    expect(cache).toBeInstanceOf(ObservableCache);
    expect(seen).toEqual(['A', 'A']);
    expect(cache.stats()).toMatchObject({ hits: 1, misses: 1, loads: 1 });
  });

  it('takes a promise for a load, and an array for a value', async () => {
    const cache = inContext(() => injectCache<string, string[]>());
    expect(await firstValueFrom(cache.get('a', () => Promise.resolve(['x'])))).toEqual(['x']);
    expect(await firstValueFrom(cache.get('b', () => ['x', 'y']))).toEqual(['x', 'y']);
  });

  it('is disposed with the injector that it is given, and leaves no task behind', async () => {
    const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    const source = new Subject<string>();
    const cache = injectCache({ load: (_: string) => source, injector });
    cache.get('a').subscribe();
    injector.destroy();
    expect(source.observed).toBe(false);
    expect(() => cache.set('a', 'x')).toThrow(CacheDisposedError);
    expect(await settlesStable()).toBe(true);
  });

  it('is disposed with its component', () => {
    const { fixture, component } = render(
      '',
      class {
        cache = injectCache();
      },
    );
    fixture.destroy();
    expect(() => component.cache.set('a', 'x')).toThrow(CacheDisposedError);
  });

  it('says what to do outside an injection context', () => {
    expect(() => injectCache()).toThrow(/injectCache\(\) needs an injection context.*"injector" option/);
  });

  it.each([
    [null, 'options must be an object'],
    [{ ttl: 1 }, 'unknown option "ttl". Use expireAfterWrite'],
    [{ transferKey: '' }, '"transferKey" must be a string that is not empty'],
    [{ transferKey: 1 }, '"transferKey" must be a string'],
    [{ injector: {} }, '"injector" must be an Injector'],
    [{ load: 1 }, '"load" must be a function'],
    [{ tier: {} }, '"tier" must be a tier'],
    [{ clone: true }, '"clone" must be a function'],
    [{ scheduler: null }, '"scheduler" must be a scheduler'],
  ])('refuses the options %j', (options, text) => {
    expect(() => make(options as never)).toThrow(text);
  });

  describe('pending tasks', () => {
    it.each<[string, (cache: Cache, source: Observable<string>) => Observable<unknown>]>([
      ['get', (cache) => cache.get('k')],
      ['getMany', (cache) => cache.getMany(['k'])],
      ['watch', (cache) => cache.watch('k')],
      ['get with a loader', (cache, source) => cache.get('k', () => source)],
      ['watch with a loader', (cache, source) => cache.watch('k', () => source)],
      ['watchState with a loader', (cache, source) => cache.watchState('k', () => source)],
      ['refresh with a loader', (cache, source) => cache.refresh('k', () => source)],
      ['mutate', (cache, source) => cache.mutate('k', () => source)],
      ['cached', (cache, source) => source.pipe(cached(cache, 'k'))],
    ])('waits for %s', async (_, call) => {
      const source = new Subject<string>();
      call(make({ load: () => source }), source).subscribe();
      source.next('v');
      expect(await settlesStable()).toBe(false);
      source.complete();
      expect(await settlesStable()).toBe(true);
    });

    it('waits for a background refresh', async () => {
      const source = new Subject<string>();
      const cache = make({ refreshAfterWrite: 0 }).set('k', 'old');
      cache.get('k', () => source).subscribe();
      expect(await settlesStable()).toBe(false);
      source.error(new Error('down'));
      expect(await settlesStable()).toBe(true);
    });

    it('stops waiting for a load that is abandoned', async () => {
      const reader = make({ load: () => NEVER })
        .get('k')
        .subscribe();
      expect(await settlesStable()).toBe(false);
      reader.unsubscribe();
      expect(await settlesStable()).toBe(true);
    });

    it('takes none for a hit', () => {
      const add = vi.spyOn(TestBed.inject(PendingTasks), 'add');
      const cache = make().set('k', 'v');
      cache.get('k').subscribe();
      cache.watch('k').subscribe();
      expect(add).not.toHaveBeenCalled();
    });

    describe.each(['get', 'watch', 'watchState'] as const)('of %s', (method) => {
      const read = (cache: Cache) => (cache[method]('k') as Observable<unknown>).subscribe();

      it('waits for a tier, until the key proves absent', async () => {
        const { tier, miss } = slowTier();
        read(make({ tier }));
        expect(await settlesStable()).toBe(false);
        miss();
        expect(await settlesStable()).toBe(true);
      });

      it('waits for a live source only until its first value', async () => {
        const source = new Subject<string>();
        read(make({ mode: 'live', load: () => source, linger: 60_000 }));
        expect(await settlesStable()).toBe(false);
        source.next('v');
        expect(await settlesStable()).toBe(true);
        expect(source.observed).toBe(true);
      });

      it('does not wait for a quiet live source whose key has a value', async () => {
        read(make({ mode: 'live', load: () => NEVER }).set('k', 'v'));
        expect(await settlesStable()).toBe(true);
      });
    });
  });

  describe.each([
    ['plain', {}],
    ['live', { mode: 'live' }],
    ['live and cloned', { mode: 'live', clone: structuredClone }],
  ] as const)('watch, %s', (_, options) => {
    const make = () => inContext(() => injectCache<string, { n: number }>(options));

    it('emits each new value once, and outlives a failed reload', () => {
      const cache = make();
      const [one, two] = [{ n: 1 }, { n: 2 }];
      const seen: unknown[] = [];
      cache.watch('k', () => one).subscribe((value) => seen.push(value));
      cache.refresh('k', () => one).subscribe();
      const failing = new Subject<never>();
      cache.refresh('k', () => failing).subscribe({ error: () => undefined });
      failing.error(new Error('down'));
      cache.set('k', two);
      expect(seen).toEqual([one, two]);
      expect(cache.stats()).toMatchObject({ hits: 0, misses: 1 });
    });

    it('fails with its first load', async () => {
      const failing = make().watch('k', () => Promise.reject(new Error('down')));
      await expect(firstValueFrom(failing)).rejects.toThrow('down');
    });

    it('still detects a cycle', async () => {
      const cache = make();
      await expect(firstValueFrom(cache.get('k', () => cache.watch('k')))).rejects.toThrow(CyclicLoadError);
    });
  });

  it('is stable at once with a five-minute lifetime', async () => {
    const { text } = render(
      '{{ value$ | async }}',
      class {
        value$ = injectCache({ load: () => 'v', expireAfterWrite: 300_000 }).watch('k');
      },
      [AsyncPipe],
    );
    expect(await settlesStable()).toBe(true);
    expect(text()).toBe('v');
  });

  it.each(['refreshAfterWrite', 'expireAfterWrite'])('shows the reload that %s causes', async (option) => {
    const scheduler = new ManualScheduler();
    let loads = 0;
    const { text } = render(
      '{{ value$ | async }}',
      class {
        value$ = injectCache({ load: () => Promise.resolve(++loads), [option]: 300_000, scheduler }).watch(
          'k',
        );
      },
      [AsyncPipe],
    );
    await stable();
    expect(text()).toBe('1');
    scheduler.advance(300_000);
    await stable();
    expect(text()).toBe('2');
  });

  it('keeps a deadline that is too far off for one timer', () => {
    const scheduler = new ManualScheduler();
    const cache = make({ expireAfterWrite: 2 ** 32, scheduler }).set('k', 'v');
    const left = vi.fn();
    cache.evictions$.subscribe(left);
    scheduler.advance(2 ** 32 - 1);
    expect(left).not.toHaveBeenCalled();
    scheduler.advance(1);
    expect(left).toHaveBeenCalledOnce();
  });

  it('lets a computed read it, though subscribers and loaders write signals', () => {
    const [loads, unrelated] = [signal(0), signal(0)];
    const load = () => (loads.update((n) => n + 1), `new ${unrelated()}`);
    const cache = make({ load, refreshAfterWrite: 0 }).set('hit', 'old');
    const event = inContext(() => toSignal(cache.events$));
    const read = computed(() => [cache.getIfPresent('hit'), cache.getIfPresent('miss')]);
    expect(read()).toEqual(['old', undefined]);
    expect([loads(), event()]).toEqual([1, { type: 'miss', key: 'miss' }]);
    unrelated.set(1);
    expect(read()).toEqual(['old', undefined]);
  });

  it('gives the async pipe the same event streams at each check', () => {
    const cache = make();
    expect(cache.events$).toBe(cache.events$);
    expect(cache.evictions$).toBe(cache.evictions$);
  });
});

describe('injectCache on the server', () => {
  beforeEach(() => configure({ provide: PLATFORM_ID, useValue: 'server' }));

  it('sets no timer for expiry or refresh, yet serves nothing expired', () => {
    const scheduler = new ManualScheduler();
    const cache = make({ load: () => 'v', expireAfterWrite: 20, refreshAfterWrite: 10, scheduler });
    cache.watch('k').subscribe();
    expect(scheduler.actions).toHaveLength(0);
    cache.set('other', 'v');
    scheduler.advance(20);
    expect(cache.has('other')).toBe(false);
  });

  it('still times a load out', async () => {
    const scheduler = new ManualScheduler();
    const value = firstValueFrom(make({ load: () => NEVER, loadTimeout: 50, scheduler }).get('k'));
    scheduler.advance(50);
    await expect(value).rejects.toThrow(LoadTimeoutError);
    expect(await settlesStable()).toBe(true);
  });
});
