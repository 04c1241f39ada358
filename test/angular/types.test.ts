import '@angular/compiler';
import type { Signal } from '@angular/core';
import { of } from 'rxjs';
import type { ObservableCache } from 'rxjs-observable-cache';
import { type CacheResource, cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import * as entry from 'rxjs-observable-cache/angular';
import { expect, expectTypeOf, it } from 'vitest';

it('exports the documented names and no others', () => {
  expect(Object.keys(entry).sort()).toEqual([
    'HTTP_CACHE',
    'cacheInterceptor',
    'cacheResource',
    'injectCache',
    'invalidates',
    'provideCacheDevtools',
    'provideHttpCache',
    'withCache',
  ]);
});

/** For the compiler only: it is never called. */
export function infersTypes(literal: ObservableCache<'a' | 'b', number>, text: string): void {
  const cache = injectCache({ load: (id: string, { signal }) => of({ id, signal }), transferKey: 'k' });
  expectTypeOf(cache).toEqualTypeOf<ObservableCache<string, { id: string; signal: AbortSignal }>>();
  expectTypeOf(cacheResource(literal, () => 'a').value).toEqualTypeOf<Signal<number | undefined>>();
  // @ts-expect-error A number is not a key of this cache.
  cacheResource(cache, () => 1);
  // @ts-expect-error Nor is any string a key of this one.
  cacheResource(literal, () => text);
}

export const takesAnyKeyType = <K, V>(cache: ObservableCache<K, V>, key: Signal<K | undefined>) =>
  cacheResource(cache, key);

export const isUsableWithNoValue = (resource: CacheResource<unknown>) =>
  resource.hasValue() ? resource.value() : resource.status();
