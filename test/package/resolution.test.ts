import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { bin } from './install';
import { ENTRIES, isMissingPeer, OPTIONAL_PEERS } from './manifest';
import { tool } from './tools';

const EVERY_ENTRY = ENTRIES.map(
  ({ specifier }, index) => `
    import * as entry${index} from '${specifier}';
    // @ts-expect-error: the types are there, and are not any
    entry${index}.noSuchName;`,
).join('');

const SOURCE = `${EVERY_ENTRY}
  import { firstValueFrom } from 'rxjs';
  import { ObservableCache } from 'rxjs-observable-cache';
  import { browserTier } from 'rxjs-observable-cache/browser';
  import { cached, shareCache } from 'rxjs-observable-cache/operators';

  const cache = new ObservableCache({ load: async (id: string) => id.length, tier: browserTier({ name: 'n' }) });
  export const length: Promise<number> = firstValueFrom(cache.get('k').pipe(shareCache()));
  // Two entries agree on what a cache is.
  cache.get('k').pipe(cached(cache, 'other'));
  // @ts-expect-error: a number is not a key of this cache
  cache.get(1);`;

describe.each([
  ['the oldest TypeScript', () => tool('typescript-oldest/bin/tsc')],
  ["the project's TypeScript", () => bin('tsc')],
])('%s', (_name, compiler) => {
  it.each([
    ['node', 'commonjs', ['typed.ts']],
    ['node16', 'node16', ['typed.mts', 'typed.cts']],
    ['bundler', 'esnext', ['typed.ts']],
  ])('types every entry under %s resolution, with no skipLibCheck', (resolution, module, files) => {
    const cwd = inject('consumer');
    for (const absent of [...OPTIONAL_PEERS, 'ioredis', 'redis', '@types']) {
      expect(existsSync(join(cwd, 'node_modules', absent))).toBe(false);
    }
    for (const file of files) writeFileSync(join(cwd, file), SOURCE);

    const options = `--strict --noEmit --skipDefaultLibCheck --target es2022 --module ${module} --moduleResolution ${resolution}`;
    const args = [compiler(), ...options.split(' '), ...files];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });

    // An entry may name its own peer. An error in a shared file would reach those who have no use for the peer.
    const isExpected = (line) =>
      isMissingPeer(line) &&
      ENTRIES.some(({ name }) => name !== 'index' && line.includes(`/dist/${name}.d.`));
    expect(`${stdout}${stderr}`.split('\n').filter((line) => line && !isExpected(line))).toEqual([]);
  });
});
