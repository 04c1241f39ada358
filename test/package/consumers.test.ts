import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { describe, expect, inject, it } from 'vitest';
import { bin, newProject, run } from './install';

const IMPORTS = {
  rxjs: 'firstValueFrom, forkJoin, NEVER',
  'rxjs-observable-cache': 'LoadTimeoutError, ObservableCache',
  'rxjs-observable-cache/operators': 'shareCache',
  'rxjs-observable-cache/browser': 'browserTier',
  'rxjs-observable-cache/redis': 'redisTier',
};
const header = (line) =>
  Object.entries(IMPORTS)
    .map(([from, names]) => line(names, from))
    .join('\n');
const imports = header((names, from) => `import { ${names} } from '${from}';`);
const requires = header((names, from) => `const { ${names} } = require('${from}');`);

const MAIN_JOB = `
  (async () => {
    let loads = 0;
    const cache = new ObservableCache({ load: async (key) => (loads++, key), tier: browserTier({ name: 'n' }) });
    const values = await firstValueFrom(forkJoin(Array.from({ length: 100 }, () => cache.get('v'))));
    // An error made by the operators' cache is of the main entry's class only if there is one copy of each.
    const error = await firstValueFrom(NEVER.pipe(shareCache({ loadTimeout: 1 }))).catch((error) => error);
    console.log(values.join('').length + ' ' + loads, String(error instanceof LoadTimeoutError), ObservableCache.name, redisTier.name);
  })();`;

function expectMainJob(folder) {
  for (const [file, head] of [
    ['job.mjs', imports],
    ['job.cjs', requires],
  ]) {
    writeFileSync(join(folder, file), head + MAIN_JOB);
    expect(run(folder, process.execPath, file)).toBe('100 1 true ObservableCache redisTier\n');
  }
}

describe('installed from the tarball', () => {
  const consumer = inject('consumer');

  it('runs the main job as ESM and as CommonJS', () => expectMainJob(consumer));

  it.each([
    ['node16', 'node16', ['typed.mts', 'typed.cts']],
    ['bundler', 'esnext', ['typed.ts']],
  ])(
    'compiles under %s resolution, with no optional peer and no skipLibCheck',
    (moduleResolution, module, files) => {
      for (const peer of ['@angular', 'ioredis', 'redis', '@types'])
        expect(existsSync(join(consumer, 'node_modules', peer))).toBe(false);
      const source = `${imports}
      const cache = new ObservableCache({ load: async (id: string) => id.length, tier: browserTier({ name: 'n' }) });
      export const length: Promise<number> = firstValueFrom(cache.get('k').pipe(shareCache()));
      // @ts-expect-error: the types are there, and are not any
      cache.get(1);`;
      for (const file of files) writeFileSync(join(consumer, file), source);
      const options = [
        '--strict',
        '--noEmit',
        '--target',
        'es2022',
        '--module',
        module,
        '--moduleResolution',
        moduleResolution,
      ];
      expect(run(consumer, bin('tsc'), ...options, ...files)).toBe('');
    },
  );

  it('gives a bundle of the core no helper, Angular, tier or Node code', () => {
    const { outputFiles, metafile, warnings } = buildSync({
      stdin: { contents: `export { ObservableCache } from 'rxjs-observable-cache';`, resolveDir: consumer },
      bundle: true,
      format: 'esm',
      external: ['rxjs'],
      minifyWhitespace: true,
      metafile: true,
      write: false,
    });
    expect([
      warnings,
      Object.values(metafile.outputs)[0].imports.filter(({ path }) => path !== 'rxjs'),
    ]).toEqual([[], []]);
    expect(outputFiles[0].text).toContain('ObservableCache');
    expect(outputFiles[0].text).not.toMatch(
      /angular|indexedDB|redis|Outbox|process\.|Buffer|structuralKey|loadMany|@Cached/,
    );
  });

  it('is clean by publint and attw', () => {
    expect(run('.', bin('publint'), 'run', inject('tarball'), '--strict')).toContain('All good');
    const verdict = run('.', bin('attw'), inject('tarball'), '--profile', 'node16', '--format', 'ascii');
    expect(verdict.match(/^(node16|bundler).*/gm).filter((row) => !row.includes('🟢'))).toEqual([]);
  });
});

it('installed from a git URL, it runs the main job', () => {
  expectMainJob(newProject(inject('scratch'), 'from-git', `git+${pathToFileURL('.')}`));
});
