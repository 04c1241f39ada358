import { computed, createEnvironmentInjector, EnvironmentInjector, signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { TestBed } from '@angular/core/testing';
import { Subject } from 'rxjs';
import { ObservableCache, structuralKey } from 'rxjs-observable-cache';
import { type CacheResource, cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import { beforeEach, describe, expect, it } from 'vitest';
import { configure, inContext, ManualScheduler, render, settlesStable, stable } from '../support/test-bed';

const shown = <V>(resource: CacheResource<V>) => [resource.status(), resource.value(), resource.isLoading()];

/** A plain cache whose loads the test answers, and a resource on it. */
function setUp(initial: string | undefined) {
  const loads: Subject<string>[] = [];
  const cache = new ObservableCache<string, string>({
    load: () => loads[loads.push(new Subject()) - 1],
    scheduler: new ManualScheduler(),
  });
  const answer = (value: string) => (loads.at(-1)!.next(value), loads.at(-1)!.complete());
  const key = signal(initial);
  return { cache, loads, answer, key, resource: inContext(() => cacheResource(cache, key)) };
}

describe('cacheResource', () => {
  beforeEach(() => configure());

  it('is idle without a key, and follows the key', () => {
    const { resource, key, answer, loads } = setUp(undefined);
    expect(shown(resource)).toEqual(['idle', undefined, false]);
    expect(loads).toHaveLength(0);
    key.set('a');
    expect(shown(resource)).toEqual(['loading', undefined, true]);
    answer('A');
    expect(shown(resource)).toEqual(['resolved', 'A', false]);
    key.set('b');
    expect(shown(resource)).toEqual(['loading', undefined, true]);
    key.set('a');
    expect(shown(resource)).toEqual(['resolved', 'A', false]);
    expect(loads[1].observed).toBe(false);
    key.set(undefined);
    expect(shown(resource)).toEqual(['idle', undefined, false]);
  });

  it.each([0, '', false, null])('takes %j for a key', (key) => {
    const cache = new ObservableCache<unknown, string>().set(key, 'v');
    expect(inContext(() => cacheResource(cache, () => key)).value()).toBe('v');
  });

  it('loads though nothing reads it, and keeps the application waiting', async () => {
    const { loads, answer } = setUp('a');
    expect(await settlesStable()).toBe(false);
    expect(loads).toHaveLength(1);
    answer('A');
    expect(await settlesStable()).toBe(true);
  });

  it('keeps its flight when the key changes to an equal one', () => {
    const cache = new ObservableCache({ load: (_: { id: number }) => new Subject(), keyOf: structuralKey });
    const key = signal({ id: 1 });
    const resource = inContext(() => cacheResource(cache, key));
    resource.status();
    key.set({ id: 1 });
    resource.status();
    expect(cache.stats()).toMatchObject({ misses: 2, loads: 1 });
  });

  it('follows writes, invalidations and deletions', () => {
    const { resource, cache, answer } = setUp('a');
    resource.status();
    cache.set('a', 'written');
    expect(shown(resource)).toEqual(['resolved', 'written', false]);
    cache.invalidate('a');
    expect(shown(resource)).toEqual(['loading', undefined, true]);
    answer('loaded');
    cache.delete('a');
    expect(shown(resource)).toEqual(['resolved', undefined, false]);
  });

  it('keeps the value through a reload that fails, and recovers', () => {
    const { resource, cache, loads, answer } = setUp('a');
    const failure = new Error('down');
    cache.set('a', 'old');
    expect(resource.reload()).toBe(true);
    expect(shown(resource)).toEqual(['reloading', 'old', true]);
    loads[0].error(failure);
    expect([...shown(resource), resource.error()]).toEqual(['error', 'old', false, failure]);
    resource.reload();
    answer('new');
    expect([...shown(resource), resource.error()]).toEqual(['resolved', 'new', false, undefined]);
  });

  it('does not reload while idle or loading', () => {
    const { resource, key, loads } = setUp(undefined);
    expect(resource.reload()).toBe(false);
    key.set('a');
    expect(resource.reload()).toBe(false);
    expect(loads).toHaveLength(1);
  });

  it('shows why a cache with no loader cannot reload', () => {
    const cache = new ObservableCache<string, string>().set('a', 'v');
    const resource = inContext(() => cacheResource(cache, () => 'a'));
    resource.reload();
    expect(shown(resource)).toEqual(['error', 'v', false]);
    expect(String(resource.error())).toContain('loader');
  });

  it('lets go of its key with its injector', async () => {
    const { cache, loads } = setUp(undefined);
    const injector = createEnvironmentInjector([], TestBed.inject(EnvironmentInjector));
    const key = signal('a');
    const resource = cacheResource(cache, key, { injector });
    resource.status();
    injector.destroy();
    key.set('b');
    resource.status();
    expect(loads.map((load) => load.observed)).toEqual([false]);
    expect(await settlesStable()).toBe(true);
  });

  it('has a hit on the first render, and loads a miss from there', async () => {
    const cache = inContext(() => injectCache({ load: (key: string) => Promise.resolve(`${key}!`) }));
    const event = inContext(() => toSignal(cache.events$));
    cache.set('hit', 'stored');
    const renders = new Set<string>();
    const { text } = render(
      '{{ note(hit.status() + " " + hit.value() + ", " + miss.status()) }}',
      class {
        hit = cacheResource(cache, () => 'hit');
        miss = cacheResource(cache, () => 'miss');
        note = (line: string) => (renders.add(line), line);
      },
    );
    await stable();
    expect([...renders]).toEqual(['resolved stored, loading', 'resolved stored, resolved']);
    expect(text()).toBe('resolved stored, resolved');
    expect(event()).toMatchObject({ key: 'miss' });
  });

  it('may be read first from a computed, while another resource hears of it', () => {
    const { resource: other, cache, loads } = setUp('a');
    other.status();
    loads[0].error(new Error('down'));
    cache.set('hit', 'stored');
    const [hit, miss] = inContext(() => [cacheResource(cache, () => 'hit'), cacheResource(cache, () => 'a')]);
    expect(computed(() => [hit.value(), miss.status()])()).toEqual(['stored', 'loading']);
    expect(other.status()).toBe('loading');
  });

  it('hears of a refresh that a read in some computed starts', () => {
    const { resource, cache } = setUp('a');
    resource.status();
    cache.set('a', 'old', { refreshAfterWrite: 0 });
    expect(computed(() => cache.getIfPresent('a'))()).toBe('old');
    expect(resource.status()).toBe('reloading');
  });

  it('shows a refresh on schedule', async () => {
    const scheduler = new ManualScheduler();
    let loads = 0;
    const { text } = render(
      '{{ count.value() }}',
      class {
        cache = injectCache({ load: () => Promise.resolve(++loads), refreshAfterWrite: 300_000, scheduler });
        count = cacheResource(this.cache, () => 'k');
      },
    );
    await stable();
    scheduler.advance(300_000);
    await stable();
    expect(text()).toBe('2');
  });

  it('names a bad argument', () => {
    const cache = new ObservableCache();
    expect(() => cacheResource(cache, () => 1)).toThrow('cacheResource() needs an injection context');
    expect(() => cacheResource({} as never, () => 1)).toThrow('must be an ObservableCache');
    expect(() => cacheResource(cache, 'k' as never)).toThrow(
      'second argument of cacheResource must be a function',
    );
    expect(() => cacheResource(cache, () => 1, { key: 1 } as never)).toThrow('unknown option "key"');
  });
});
