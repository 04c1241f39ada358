import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, inject, it } from 'vitest';
import { callProgram, newProject, run } from './install';
import { MAIN_JOB } from './results';
import { nodeBinary } from './tools';

const NODE = '22.24.0';
const PARTS = ['core', 'common', 'compiler', 'compiler-cli', 'platform-browser', 'platform-server'];
const COMPANIONS = {
  18: ['typescript@5.5', '@angular/animations@18', 'zone.js@0.14'],
  19: ['typescript@5.8', 'zone.js@0.15'],
  20: ['typescript@5.9', 'zone.js@0.15', 'jest@30', 'jest-preset-angular@17', 'jest-environment-jsdom@30'],
  22: ['typescript@6.0', 'zone.js@0.16'],
};

function projectWith(major, parts, ...others) {
  const angular = parts.map((part) => `@angular/${part}@${major}`);
  const flags = ['--ignore-scripts', '--legacy-peer-deps'];
  return newProject(inject('scratch'), ...flags, ...angular, ...others, 'rxjs@7', inject('tarball'));
}

const projects = new Map();

/** The application on one version, installed once. Angular 21 is what all the other tests run on. */
function applicationOn(major) {
  if (!projects.has(major)) {
    const folder = projectWith(major, PARTS, ...COMPANIONS[major]);
    cpSync('test/package/angular', folder, { recursive: true });
    const compilerOptions = {
      strict: true,
      target: 'es2022',
      module: 'es2022',
      moduleResolution: 'bundler',
      experimentalDecorators: true,
      types: [],
      outDir: 'out',
    };
    const files = major >= 20 ? ['app.ts', 'resource.ts'] : ['app.ts'];
    const config = { compilerOptions, files, angularCompilerOptions: { strictTemplates: true } };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    projects.set(major, folder);
  }
  return projects.get(major);
}

it.each([18, 19, 20, 22])(
  'on Angular %i, an application compiles, and its render waits for the second user',
  (major) => {
    const folder = applicationOn(major);
    const node = nodeBinary(NODE);
    run(folder, node, 'node_modules/.bin/ngc');
    const { warnings } = buildSync({
      absWorkingDir: folder,
      entryPoints: ['out/app.js'],
      outfile: 'bundle.mjs',
      bundle: true,
      format: 'esm',
      platform: 'node',
      external: ['xhr2'],
      // As in the Angular CLI, since zone.js cannot follow a native `await`.
      supported: { 'async-await': false },
    });
    expect(warnings).toEqual([]);
    const result = JSON.parse(run(folder, node, 'bundle.mjs').trim().split('\n').at(-1));
    expect(result).toEqual({
      major: String(major),
      requests: 1,
      html: expect.stringContaining('<p>HELLO BEN</p>'),
    });
    expect(result.html).toContain('"hello ben"');
    expect(result.html).not.toContain('hello ada');
  },
);

it("an application's tests pass under jest-preset-angular", () => {
  const folder = applicationOn(20);
  const compilerOptions = {
    target: 'es2022',
    experimentalDecorators: true,
    isolatedModules: true,
    esModuleInterop: true,
  };
  writeFileSync(
    join(folder, 'tsconfig.spec.json'),
    JSON.stringify({ compilerOptions, files: ['service.spec.ts'] }),
  );
  writeFileSync(
    join(folder, 'jest.config.json'),
    JSON.stringify({ preset: 'jest-preset-angular', watchman: false }),
  );
  const report = run(folder, nodeBinary(NODE), 'node_modules/jest/bin/jest.js', '--json', '--runInBand');
  expect(JSON.parse(report)).toMatchObject({ numPassedTests: 2, numFailedTests: 0 });
});

const CALL_EACH = `
  import '@angular/compiler';
  export async function messages() {
    const { cacheResource, injectCache, provideHttpCache } = await import('rxjs-observable-cache/angular');
    const { ObservableCache } = await import('rxjs-observable-cache');
    const calls = [injectCache, provideHttpCache, () => cacheResource(new ObservableCache(), () => 1)];
    return calls.map((call) => { try { call(); } catch (error) { return error.message; } });
  }`;

it.each([16, 17])('on Angular %i, the entry names the version that it needs, and the core works', (major) => {
  const folder = projectWith(major, ['core', 'common', 'compiler']);
  writeFileSync(join(folder, 'too-old.mjs'), CALL_EACH);
  const message = expect.stringContaining(`needs Angular 18 or later, and this is ${major}.`);
  expect(callProgram(folder, 'too-old.mjs', 'messages')).toEqual([message, message, message]);
  expect(callProgram(folder, 'main-job.mjs', 'mainJob')).toEqual(MAIN_JOB);
});
