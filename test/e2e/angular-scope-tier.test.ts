// @vitest-environment jsdom
import '../angular/support/test-bed';
import { signal } from '@angular/core';
import { TestBed } from '@angular/core/testing';
import { firstValueFrom } from 'rxjs';
import { structuralKey } from 'rxjs-observable-cache';
import { cacheResource, injectCache } from 'rxjs-observable-cache/angular';
import { redisTier } from 'rxjs-observable-cache/redis';
import { expect, it } from 'vitest';
import { configure, inContext } from '../angular/support/test-bed';
import { useFleet } from './redis/fleet';

const fleet = useFleet('ioredis');
const eventually = (read: () => unknown) => expect.poll(read, { timeout: 20_000 });

it("shares a user's entries between instances, and leaves them there when one changes its user", async () => {
  configure();
  const loads: string[] = [];
  const key = { id: 1 };
  const instance = () =>
    inContext(() => {
      const user = signal<string | null>('ada');
      const cache = injectCache({
        scope: user,
        keyOf: structuralKey,
        load: (_key: object) => (loads.push(`${user()}`), `for ${user()}`),
        tier: redisTier({ client: fleet.admin, namespace: 'n', timeout: 20_000 }),
      });
      return { user, cache, shown: cacheResource(cache, () => key).value };
    });
  const [first, second] = [instance(), instance()];
  await eventually(() => [first.shown(), second.shown()]).toEqual(['for ada', 'for ada']);

  for (const name of [null, 'ben']) {
    first.user.set(name);
    await eventually(first.shown).toBe(`for ${name}`);
    await firstValueFrom(first.cache.set(key, `written by ${name}`).flush());
  }
  expect(second.shown()).toBe('for ada');
  second.cache.set(key, 'written by ada');
  await firstValueFrom(second.cache.flush());
  expect(await first.cache.getAsync(key)).toBe('written by ben');

  first.user.set('ada');
  await eventually(first.shown).toBe('written by ada');
  second.user.set(null);
  await eventually(second.shown).toBe('for null');
  expect(loads).toEqual(['ada', 'null', 'ben', 'null']);
  await Promise.all([first.cache.close(), second.cache.close()]);
  TestBed.resetTestingModule();
});
