// How big should my cache be, and with which policy? Replays a file of keys through each.
import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { ObservableCache } from 'rxjs-observable-cache';
import { command, userPath } from '../support/command';
import { InputError, readKeys } from '../support/keys';
import { table } from '../support/table';

const USAGE = 'npm run replay -- FILE [--size N,N,…]';
const POLICIES = ['adaptive', 'lru', 'fifo', 'second-chance'] as const;

function parseSizes(list: string): number[] {
  return list.split(',').map((size) => {
    if (/^[1-9]\d{0,14}$/.test(size.trim())) return Number(size);
    throw new InputError(`--size takes whole numbers from 1, such as 500,2000; got ${JSON.stringify(size)}`);
  });
}

await command('replay', async () => {
  const { values, positionals } = parseArgs({
    options: { size: { type: 'string', default: '100,1000,10000' }, help: { type: 'boolean', short: 'h' } },
    allowPositionals: true,
  });
  if (values.help) return console.log(`${USAGE}\nFILE has one key a line, and may be gzipped.`);
  if (positionals.length !== 1) throw new InputError(`give one file of keys: ${USAGE}`);
  const path = userPath(positionals[0]);
  const sizes = parseSizes(values.size);
  const caches = sizes.map((maxSize) =>
    POLICIES.map((policy) => new ObservableCache({ maxSize, policy, load: (_key: string) => true })),
  );

  let reads = 0;
  let lastShown = Date.now();
  const progress = (bytes: number): void => {
    if (Date.now() - lastShown < 2000) return;
    lastShown = Date.now();
    const { size } = statSync(path);
    console.error(
      `${reads.toLocaleString('en')} keys${size ? `, ${Math.floor((100 * bytes) / size)}%` : ''}…`,
    );
  };
  for await (const keys of readKeys(path, progress)) {
    for (const cache of caches.flat()) for (const key of keys) cache.get(key).subscribe();
    reads += keys.length;
  }
  if (!reads) throw new InputError(`${path} holds no keys`);

  console.log(`Hit rate in percent over ${reads.toLocaleString('en')} reads, from an empty cache:\n`);
  const rates = caches.map((row, i) => [
    sizes[i],
    ...row.map((cache) => (100 * cache.stats().hitRate).toFixed(2)),
  ]);
  console.log(table([['size', ...POLICIES], ...rates]));
});
