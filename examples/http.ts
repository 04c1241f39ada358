// The main job, against a real HTTP server: shared loads, refresh, failure, evictions and statistics.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { filter, firstValueFrom, forkJoin } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

let requests = 0;
let failing = false;
const server = createServer(async (request, response) => {
  const number = ++requests;
  await sleep(100);
  response.writeHead(failing ? 503 : 200).end(`${request.url!.slice(1)} (response ${number})`);
}).listen(0, '127.0.0.1');
await once(server, 'listening');
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

const products = new ObservableCache({
  load: async (id: string, { signal }) => {
    const response = await fetch(`${origin}/${id}`, { signal });
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    return response.text();
  },
  maxSize: 10,
  refreshAfterWrite: 500,
  expireAfterWrite: 2500,
});
products.evictions$.subscribe(({ value, cause }) => console.log(`   evicted ${value}: ${cause}`));
const read = (id: string): Promise<string> => firstValueFrom(products.get(id));

console.log('1. Concurrent subscribers share a load');
const answers = await firstValueFrom(
  forkJoin(Array.from({ length: 1000 }, (_, i) => products.get(`p${i % 10}`))),
);
console.log(`   ${answers.length} subscribers of 10 keys; the server counted ${requests} requests`);

console.log('\n2. No reader waits for a refresh');
await sleep(500);
const refreshed = firstValueFrom(products.events$.pipe(filter((event) => event.type === 'load')));
const start = performance.now();
console.log(
  `   read ${await read('p0')} in ${(performance.now() - start).toFixed(1)} ms; a request takes 100 ms`,
);
await refreshed;
console.log(`   read ${await read('p0')}, loaded in the background`);

console.log('\n3. A failure is not cached');
failing = true;
await read('p10').catch((error: Error) => console.log(`   p10 failed: ${error.message}`));
failing = false;
console.log(`   read ${await read('p10')}`);

console.log('\n4. Every value leaves with its cause');
products.invalidate('p10');
products.delete('p0');
while (products.size) await firstValueFrom(products.evictions$);

console.log('\n5. Statistics');
const { hits, misses, loads, loadFailures, loadTime } = products.stats();
const reads = hits + misses;
console.log(
  `   ${reads} reads needed ${loads} loads: the server was spared ${(100 - (100 * loads) / reads).toFixed(1)}% of them`,
);
console.log(`   ${hits} reads were answered from memory, and the other ${misses} shared the loads`);
console.log(`   a load took ${Math.round(loadTime / loads)} ms on average, and ${loadFailures} failed`);
products.dispose();
server.closeAllConnections();
server.close();
