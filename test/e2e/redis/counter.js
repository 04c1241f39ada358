// One process that adds to a shared counter, on the built package.
import { firstValueFrom } from 'rxjs';
import { ObservableCache } from '../../../dist/index.js';
import { redisTier } from '../../../dist/redis.js';
import { openClient, openClusterClient } from './clients.js';

const { kind, port, ports, count } = JSON.parse(process.argv[2]);
const { client, close } = await (ports ? openClusterClient(kind, ports) : openClient(kind, port));
const cache = new ObservableCache({
  tier: redisTier({ client, namespace: 'counter', atomic: true, timeout: 30_000 }),
});

process.on('disconnect', () => process.exit());
process.send('ready');
await new Promise((go) => process.once('message', go));
const results = [];
while (results.length < count) results.push(await firstValueFrom(cache.mutate('n', (n = 0) => n + 1)));
await cache.close();
await close();
process.send(results, () => process.disconnect());
