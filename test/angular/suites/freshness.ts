import { HttpErrorResponse } from '@angular/common/http';
import { NgZone, type Resource, resourceFromSnapshots, signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { interval, of, Subject } from 'rxjs';
import { batched } from 'rxjs-observable-cache';
import { cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import { updates } from 'rxjs-observable-cache/operators';
import { beforeEach, describe, expect, expectTypeOf, it, vi } from 'vitest';
import { slowTier } from '../support/slow-tier';
import { configure, inContext, ManualScheduler, render, settlesStable, zoned } from '../support/test-bed';

function setUp(resourceOptions = {}, cacheOptions = {}) {
  const loads: Subject<string>[] = [];
  const scheduler = new ManualScheduler();
  const load = (_key: string) => loads[loads.push(new Subject()) - 1];
  const cache = inContext(() => injectCache({ load, scheduler, ...cacheOptions })).set('a', 'A');
  const key = signal<string | undefined>('a');
  const resource = inContext(() => cacheResource(cache, key, resourceOptions));
  const shown = () => [resource.status(), resource.value()];
  const goTo = (next) => (key.set(next), shown());
  const answer = (value) => (loads.at(-1)!.next(value), loads.at(-1)!.complete());
  expect(shown()).toEqual(['resolved', 'A']);
  return { cache, scheduler, resource, shown, goTo, answer, fail: (error) => loads.at(-1)!.error(error) };
}

beforeEach(() => configure());

describe('keepPrevious', () => {
  it('keeps the last value through changes of key and an invalidation', () => {
    const { cache, shown, goTo, answer } = setUp({ keepPrevious: true });
    expect([goTo('b'), goTo('c')]).toEqual([
      ['reloading', 'A'],
      ['reloading', 'A'],
    ]);
    answer('C');
    cache.delete('a');
    cache.invalidate('c');
    expect(shown()).toEqual(['reloading', 'C']);
  });

  it.each<[string, (cache) => void]>([
    ['its key is deleted', (cache) => cache.delete('a')],
    ['its key is deleted with no entry left', (cache) => (cache.invalidateAll(), cache.delete('a'))],
    ['the cache is cleared', (cache) => (cache.clear(), cache.invalidate('b'))],
  ])('drops the value when %s', (_when, remove) => {
    const { cache, shown, goTo } = setUp({ keepPrevious: true });
    goTo('b');
    remove(cache);
    expect(shown()).toEqual(['loading', undefined]);
  });

  it('does not bring a value back after a failure, or a time without a key', () => {
    const { shown, goTo, fail, scheduler } = setUp({ keepPrevious: true });
    goTo('b');
    fail(new Error('down'));
    expect(shown()).toEqual(['error', undefined]);
    scheduler.advance(1000);
    expect(shown()).toEqual(['loading', undefined]);
    expect(['a', undefined, 'c'].map(goTo).at(-1)).toEqual(['loading', undefined]);
  });
});

describe('a new try after a failure', () => {
  it.each([
    ['loading', 'invalidate'],
    ['reloading', 'refresh'],
  ])('keeps the error shown while %s, if refreshBackoff is a function', (status, method) => {
    const { cache, resource, scheduler, fail, answer } = setUp({}, { refreshBackoff: () => 1000 });
    const failure = new Error('down');
    const errors = () => [resource.status(), resource.error(), resource.asReadonly().error()];
    if (method === 'refresh') resource.reload();
    else cache.invalidate('a');
    fail(failure);
    scheduler.advance(1000);
    expect(errors()).toEqual([status, failure, failure]);
    answer('A2');
    expect(errors()).toEqual(['resolved', undefined, undefined]);
  });
});

describe('placeholder', () => {
  it('is shown while the key loads, and is never stored', () => {
    const { cache, shown, goTo, answer } = setUp({ placeholder: (key) => `${key}?` });
    expect([goTo('b'), cache.has('b')]).toEqual([['loading', 'b?'], false]);
    answer('B');
    expect(shown()).toEqual(['resolved', 'B']);
  });

  it("comes before another key's value, and after the key's own", () => {
    const { cache, shown, goTo } = setUp({
      keepPrevious: true,
      placeholder: (key) => (key === 'c' ? undefined : '?'),
    });
    cache.invalidate('a');
    expect([shown(), goTo('b'), goTo('c')]).toEqual([
      ['reloading', 'A'],
      ['loading', '?'],
      ['reloading', 'A'],
    ]);
  });

  it('must be a function', () => {
    expect(() => setUp({ placeholder: 'text' })).toThrow('option "placeholder" must be a function');
  });
});

describe("cacheResource as Angular's Resource", () => {
  it('narrows by hasValue, and can be composed by its snapshots', () => {
    const { resource, goTo } = setUp();
    const standard: Resource<string | undefined> = resource.asReadonly();
    const composed = resourceFromSnapshots(resource.snapshot);
    if (resource.hasValue()) expectTypeOf(resource.value()).toEqualTypeOf<string>();
    else expectTypeOf(resource.value()).toEqualTypeOf<string | undefined>();
    expect([standard.hasValue(), composed.value()]).toEqual([true, 'A']);
    goTo('b');
    expect([resource.hasValue(), composed.status()]).toEqual([false, 'loading']);
  });

  it('gives an Error for any failure, and an HTTP error as it is', () => {
    const { resource, goTo, fail } = setUp();
    goTo('b');
    fail('down');
    expect([resource.error(), resource.asReadonly().error()!.cause]).toEqual(['down', 'down']);
    const error = new HttpErrorResponse({ status: 503 });
    goTo('c');
    fail(error);
    expect(resource.snapshot()).toEqual({ status: 'error', error });
  });
});

describe('stability', () => {
  it('waits for a write whose subscriber has left, and for its revalidation', async () => {
    const { cache, answer, resource } = setUp();
    const { text } = render(
      '{{ item.value() }}',
      class {
        item = resource;
      },
    );
    const saving = new Subject<void>();
    saving
      .pipe(updates(cache, { key: 'a' }, { optimistic: () => 'hoped' }))
      .subscribe()
      .unsubscribe();
    expect([await settlesStable(), text()]).toEqual([false, 'hoped']);
    saving.complete();
    expect(await settlesStable()).toBe(false);
    answer('saved');
    expect([await settlesStable(), text()]).toEqual([true, 'saved']);
  });

  it('waits for getAsync under waitForRefresh', async () => {
    const { cache, answer } = setUp({}, { waitForRefresh: Infinity });
    cache.revalidate();
    const value = cache.getAsync('a');
    expect(await settlesStable()).toBe(false);
    answer('new');
    expect([await value, await settlesStable()]).toEqual(['new', true]);
  });

  it('does not wait for a notifier that is a timer, and loads in the zone when it emits', async () => {
    const load = vi.fn((_key: string) => NgZone.isInAngularZone());
    const resumed = new Subject<void>();
    TestBed.inject(NgZone).run(() => {
      for (const revalidateOn of [interval(3_600_000), resumed])
        inContext(() => injectCache({ load, revalidateOn }))
          .set('k', false)
          .watch('k')
          .subscribe();
    });
    expect(await settlesStable()).toBe(true);
    resumed.next();
    expect(load).toHaveReturnedWith(zoned);
  });

  it('sets each stretch of a long timer outside the zone', () => {
    const { scheduler, shown } = setUp({}, { refreshAfterWrite: 100_000 });
    const zones: boolean[] = [];
    const schedule = scheduler.schedule.bind(scheduler);
    scheduler.schedule = (...args) => (zones.push(NgZone.isInAngularZone()), schedule(...args));
    scheduler.advance(100_000);
    expect([zones, shown()]).toEqual([
      [false, false, false],
      ['reloading', 'A'],
    ]);
  });
});

it('lets all the keys of a batch through a tier together, under maxConcurrentLoads', async () => {
  const { tier, miss } = slowTier();
  const loadMany = vi.fn((ids: number[]) => of(new Map(ids.map((id) => [id, id]))));
  const cache = inContext(() => injectCache({ load: batched(loadMany), tier, maxConcurrentLoads: 2 }));
  cache.getMany([1, 2, 3, 4, 5]).subscribe();
  miss();
  await vi.waitFor(() => expect(loadMany).toHaveBeenCalled());
  expect(loadMany.mock.calls[0][0]).toEqual([1, 2, 3, 4, 5]);
});
