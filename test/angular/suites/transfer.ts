import { createEnvironmentInjector, EnvironmentInjector, PLATFORM_ID, TransferState } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { asyncScheduler } from 'rxjs';
import { type ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { injectCache, type InjectCacheOptions } from 'rxjs-observable-cache/angular';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { configure, inContext, ManualScheduler } from '../support/test-bed';

type Options = InjectCacheOptions<unknown, unknown>;
const make = (options: Options = {}) => inContext(() => injectCache({ transferKey: 'things', ...options }));

/** Fills a cache on the server, and starts a browser application with the state that the page would carry. */
function travel(
  fill: (cache: ObservableCache<unknown, unknown>) => void,
  options?: Options,
  edit = (json: string) => json,
) {
  configure({ provide: PLATFORM_ID, useValue: 'server' });
  fill(make(options));
  const json = edit(TestBed.inject(TransferState).toJson());
  TestBed.resetTestingModule();
  configure();
  for (const [key, value] of Object.entries(JSON.parse(json))) {
    TestBed.inject(TransferState).set(key as never, value);
  }
}

function schedulerAt(time: number): ManualScheduler {
  const scheduler = new ManualScheduler();
  scheduler.advance(time);
  return scheduler;
}

describe('transferKey', () => {
  it('carries keys, values and tags', () => {
    const value = { list: [1, null, { deep: true }], missing: undefined };
    travel((cache) => cache.set({ id: 1 }, value, { tags: ['t'] }).set(2, undefined), {
      keyOf: structuralKey,
    });
    const cache = make({ keyOf: structuralKey });
    expect([cache.peek({ id: 1 }), cache.has(2)]).toEqual([value, true]);
    cache.invalidateTags('t');
    expect([...cache.keys()]).toEqual([2]);
  });

  it.each([-3_600_000, 0, 3_600_000])('keeps ages when the clocks are %i ms apart', (skew) => {
    const times = { expireAfterWrite: 100, refreshAfterWrite: 50 };
    const server = schedulerAt(1e9);
    travel((cache) => (cache.set('k', 'v'), server.advance(30)), { ...times, scheduler: server });
    const browser = schedulerAt(1e9 + skew);
    const load = vi.fn(() => new Promise(() => undefined));
    const cache = make({ ...times, load, scheduler: browser });
    const after = (time: number) => (
      browser.advance(time),
      [cache.getIfPresent('k'), load.mock.calls.length]
    );
    expect([after(19), after(1), after(49), after(1)]).toEqual([
      ['v', 0],
      ['v', 1],
      ['v', 1],
      [undefined, 1],
    ]);
  });

  it("reads the time by RxJS's default scheduler, which marbles replace", () => {
    const now = vi.spyOn(asyncScheduler, 'now').mockReturnValue(0);
    onTestFinished(() => now.mockRestore());
    travel((cache) => {
      cache.set('k', 'v', { expireAfterWrite: 60_000 });
      now.mockReturnValue(50_000);
    });
    now.mockReturnValue(1_000_000);
    expect(make().describe('k')?.expiresAt).toBe(1_010_000);
  });

  it('counts the time since the page came', () => {
    travel((cache) =>
      cache.set('short', 1, { expireAfterWrite: 60_000 }).set('long', 2, { expireAfterWrite: 1e7 }),
    );
    const navigation = { responseStart: performance.now() - 60_000 };
    vi.stubGlobal('performance', {
      now: performance.now.bind(performance),
      timeOrigin: performance.timeOrigin,
      getEntriesByType: () => [navigation],
    });
    try {
      expect([...make().keys()]).toEqual(['long']);
    } finally {
      vi.unstubAllGlobals();
    }
  });

  const cyclic: unknown[] = [];
  cyclic.push(cyclic);
  it.each<[string, unknown, unknown]>([
    ['a Date', 'k', { at: new Date(0) }],
    ['a Map', 'k', new Map()],
    ['a bigint', 'k', [1n]],
    ['NaN', 'k', NaN],
    ['an instance', 'k', new (class Thing {})()],
    ['a function', 'k', { run: () => 1 }],
    ['undefined in an array', 'k', [undefined]],
    ['a cycle', 'k', cyclic],
    ['the key undefined', undefined, 1],
    ['a key that would lose a property', { id: undefined }, 1],
  ])('leaves %s for the browser to load, and says so', (_, key, value) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
    travel((cache) => cache.set(key, value).set('plain', 1));
    expect([...make()]).toEqual([['plain', 1]]);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('1 of 2 entries are not plain JSON'));
  });

  it('starts empty if the page comes from a newer release', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
    travel(
      (cache) => cache.set('k', 1),
      {},
      (json) => json.replace('"version":1', '"version":2'),
    );
    expect(make().size).toBe(0);
    expect(warn).toHaveBeenCalledOnce();
  });

  it('gives the entries to the first cache of that name only', () => {
    travel((cache) => cache.set('k', 1));
    const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    expect([make({ transferKey: 'others' }).size, make({ injector }).size]).toEqual([0, 1]);
    injector.destroy();
    expect(make().size).toBe(0);
  });

  it('refuses a name that another cache is using', () => {
    configure();
    make();
    expect(() => make()).toThrow('"transferKey" ("things") is in use by another cache');
  });

  it('puts nothing in the page when it is not set', () => {
    travel((cache) => cache.set('k', 1), { transferKey: undefined });
    expect(TestBed.inject(TransferState).isEmpty).toBe(true);
  });
});
