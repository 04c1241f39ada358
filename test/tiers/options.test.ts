import { Redis } from 'ioredis';
import { createClientPool, createSentinel } from 'redis';
import { createClient as createClient4 } from 'redis-4';
import { firstValueFrom } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { browserTier } from 'rxjs-observable-cache/browser';
import { redisTier } from 'rxjs-observable-cache/redis';
import { expect, it, vi } from 'vitest';
import { record, useVirtualTime } from '../support';

useVirtualTime();

// None of the clients here ever connects.
const nowhere = { host: '127.0.0.1', port: 1 };
const client = new Redis({ ...nowhere, lazyConnect: true });
const redis = (options) => () => redisTier({ client, namespace: 'n', ...options });

it.each([
  [() => redisTier(), 'options must be an object'],
  [redis({ client: undefined }), '"client" must be an ioredis or redis client'],
  [redis({ client: 'redis://' }), '"client" must be an ioredis or redis client'],
  [
    redis({ client: createSentinel({ name: 'n', sentinelRootNodes: [nowhere] }) }),
    'Use ioredis or iovalkey with the option sentinels',
  ],
  [redis({ client: createClientPool({ socket: nowhere }) }), 'a pool cannot open a connection'],
  [redis({ client: createClient4({ socket: nowhere, legacyMode: true }) }), 'in legacyMode'],
  [
    redis({ client: new Redis({ sentinels: [nowhere], name: 'n', role: 'slave', lazyConnect: true }) }),
    'connects to a replica',
  ],
  [redis({ atomic: 1 }), '"atomic" must be true or false'],
  [redis({ namespace: undefined }), '"namespace" must be a string that is not empty'],
  [redis({ timeout: 0 }), '"timeout" must be a number from 1'],
  [redis({ lease: Infinity }), '"lease" must be a number from 1'],
  [redis({ retention: Infinity }), '"retention" must be a finite number above 0'],
  [redis({ codec: JSON }), '"codec" must be an object with the functions encode and decode'],
  [redis({ version: {} }), '"version" must be a string or a finite number'],
  [redis({ prefix: 'x' }), 'unknown option "prefix"'],
  [() => browserTier({}), '"name" must be a string that is not empty'],
  [() => browserTier({ name: 'n', maxEntries: Infinity }), '"maxEntries" must be a whole number, 1 or more'],
])('bad tier options are refused (%#)', (call, text) => expect(call).toThrow(text));

it.each([{ timeout: 1 }, { timeout: 2e9 }, { version: 'v2' }, { version: 0 }])(
  'the tier option %j is taken',
  (options) => expect(() => browserTier({ name: 'n', ...options })).not.toThrow(),
);

it('the browser tier on a server reports itself missing, loads, and leaves no timer', async () => {
  const cache = new ObservableCache({ load: () => 1, tier: browserTier({ name: 'n' }) });
  const events = record(cache.events$);
  expect(await firstValueFrom(cache.get('k'))).toBe(1);
  expect(String(events.find(({ type }) => type === 'tier-error').error)).toMatch(/IndexedDB is missing/);
  await expect(firstValueFrom(cache.set('k', 2).flush())).rejects.toThrow(/IndexedDB is missing/);
  expect(vi.getTimerCount()).toBe(0);
});
