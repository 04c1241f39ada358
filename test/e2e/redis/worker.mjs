// One process of a fleet, on the built package: 1,000 subscribers of the key it is sent.
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { forkJoin } from 'rxjs';
import { ObservableCache } from '../../../dist/index.js';
import { redisTier } from '../../../dist/redis.js';

const { kind, port, origin, index, lease } = JSON.parse(process.argv[2]);
const address = { host: '127.0.0.1', port };
const client = kind === 'ioredis' ? new Redis(address) : await createClient({ socket: address }).connect();
const cache = new ObservableCache({
  load: async (key) => (await fetch(`${origin}/load/${key}?by=${index}`)).text(),
  expireAfterWrite: 60_000,
  tier: redisTier({ client, namespace: 'n', lease, timeout: 10_000 }),
});

process.on('disconnect', () => process.exit());
process.on('message', (key) => {
  if (key === 'quit') return void client.quit().then(() => process.channel.unref());
  forkJoin(Array.from({ length: 1000 }, () => cache.get(key))).subscribe((values) => {
    const [{ expiresAt }] = cache.dump().entries;
    cache
      .flush()
      .subscribe(() => process.send({ count: values.length, values: [...new Set(values)], expiresAt }));
  });
  process.send('subscribed');
});
process.send('ready');
