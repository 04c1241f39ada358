import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { concatMap, count, from, lastValueFrom, queueScheduler, subscribeOn } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { manualLoader } from '../support';

const folder = mkdtempSync(join(tmpdir(), 'stack-overflow-'));
const program = join(folder, 'program.mjs');

beforeAll(async () => {
  const source = fileURLToPath(new URL('stack-overflow.program.ts', import.meta.url));
  await build({ entryPoints: [source], outfile: program, bundle: true, format: 'esm', platform: 'node' });
}, 60_000);
afterAll(() => rmSync(folder, { recursive: true }));

/**
 * Runs a case of the program, and gives the number of its overflows. Where an overflow strikes depends on the size of
 * each frame, which a compiler changes at a moment of its own choosing. With none, every run strikes the same points.
 */
async function overflowsIn(name) {
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--jitless',
    '--stack-size=200',
    program,
    name,
  ]);
  return Number(stdout);
}

describe('a long list of hits behind one asynchronous miss', () => {
  it('overflows the stack under concatMap, wherever that strikes, and the cache goes on', async () => {
    expect(await overflowsIn('concatMap')).toBe(200);
  });

  it('is walked whole as the manual shows', async () => {
    const ids = Array.from({ length: 2500 }, (_, id) => id);
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load }).setAll(ids.slice(1).map((id) => [id, id]));
    const walked = lastValueFrom(
      from(ids).pipe(
        concatMap((id) => cache.get(id).pipe(subscribeOn(queueScheduler))),
        count(),
      ),
    );
    loads[0].resolve(0);
    expect(await walked).toBe(ids.length);
  });
});

describe("at the very end of the application's own stack", () => {
  it.each([
    'set',
    'getIfPresent',
    'get',
    'refresh',
    'mutate',
    'invalidate',
    'invalidateTags',
    'revalidate',
    'updates',
  ])('%s may fail, but leaves the cache sound', async (name) => {
    expect(await overflowsIn(name)).toBeGreaterThan(100);
  });
});
