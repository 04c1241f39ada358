import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { describe, expect, inject, it } from 'vitest';
import { bin, callProgram, newProject, run } from './install';
import { ENTRIES, OPTIONAL_PEERS } from './manifest';
import { MAIN_JOB } from './results';

/** The entries that are not for browsers. */
const SERVER_ENTRIES = ['redis', 'nest'];

function expectMainJob(folder) {
  for (const file of ['main-job.mjs', 'main-job.cjs']) {
    expect(callProgram(folder, file, 'mainJob')).toEqual(MAIN_JOB);
  }
}

describe('installed from the tarball', () => {
  function bundleForBrowser(contents) {
    const { outputFiles, metafile, warnings } = buildSync({
      stdin: { contents, resolveDir: inject('consumer') },
      bundle: true,
      platform: 'browser',
      format: 'esm',
      external: ['rxjs', ...OPTIONAL_PEERS],
      minifyWhitespace: true,
      metafile: true,
      write: false,
    });
    expect(warnings).toEqual([]);
    const imports = Object.values(metafile.outputs)[0].imports.map(({ path }) => path);
    return { text: outputFiles[0].text, imports: [...new Set(imports)] };
  }

  it('runs the main job as ESM and as CommonJS', () => expectMainJob(inject('consumer')));

  it('gives a bundle of the core no helper, Angular, tier or Node code', () => {
    const { text, imports } = bundleForBrowser(`export { ObservableCache } from 'rxjs-observable-cache';`);
    expect(imports).toEqual(['rxjs']);
    expect(text).toContain('ObservableCache');
    expect(text).not.toMatch(/angular|indexedDB|redis|Outbox|Buffer|structuralKey:|loadMany|@Cached/);
  });

  it.each(ENTRIES.filter(({ name }) => !SERVER_ENTRIES.includes(name)))(
    'gives a browser bundle of $name no import of Node, and nothing for a bundler to polyfill',
    ({ specifier }) => {
      const { text, imports } = bundleForBrowser(`export * from '${specifier}';`);
      const allowed = ['rxjs', ...OPTIONAL_PEERS];
      expect(imports.filter((path) => !allowed.some((name) => path.startsWith(name)))).toEqual([]);
      expect(text).not.toMatch(/["'`]node:|(?<![.\w])(require\(|(process|Buffer)\??\.\w)/);
    },
  );

  it('is clean by publint and attw', () => {
    expect(run('.', bin('publint'), 'run', inject('tarball'), '--strict')).toContain('All good');
    expect(run('.', bin('attw'), inject('tarball'), '--format', 'ascii')).toContain('No problems found');
  });
});

it('installed from a git URL, it runs the main job', () => {
  expectMainJob(newProject(inject('scratch'), 'rxjs@7', `git+${pathToFileURL('.')}`));
});
