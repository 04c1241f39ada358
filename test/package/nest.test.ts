// Runs the Nest suites on the packed library, beside each version of Nest that it supports.
import { cpSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, inject, it } from 'vitest';
import { bin, run, runDownload } from './install';

/** A project outside the checkout, with the locked packages of `nest/VERSION` and the library. */
function projectWithNest(version) {
  const folder = mkdtempSync(join(inject('scratch'), `nest-${version}-`));
  for (const file of ['package.json', 'package-lock.json', '.npmrc']) {
    cpSync(join('test/package/nest', version, file), join(folder, file));
  }
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--ignore-scripts'];
  runDownload(folder, 'npm', 'install', ...flags, inject('tarball'));
  return folder;
}

describe.each([
  ['10', 'commonjs'],
  ['11', 'commonjs'],
  ['12', 'module'],
])('beside Nest %s', (version, type) => {
  let project;
  beforeAll(() => void (project = projectWithNest(version)));

  it('the Nest suites pass', () => {
    const options = ['--config', 'test/package/nest/vitest.config.ts'];
    expect(run('.', 'env', `NEST_PROJECT=${project}`, bin('vitest'), 'run', ...options)).toContain('passed');
  });

  it(`the example compiles with tsc, as ${type}, and starts`, () => {
    const example = join(project, 'example');
    mkdirSync(example);
    cpSync('examples/nest/src', join(example, 'src'), { recursive: true });
    cpSync('examples/nest/tsconfig.json', join(example, 'tsconfig.json'));
    writeFileSync(join(example, 'package.json'), JSON.stringify({ type }));
    expect(run(example, bin('tsc'), '--typeRoots', resolve('node_modules/@types'))).toBe('');
    writeFileSync(
      join(example, 'check.mjs'),
      `import { NestFactory } from '@nestjs/core';
      import { AppModule } from './dist/app.module.js';
      const app = await NestFactory.create(AppModule, { logger: ['warn', 'error'] });
      await app.listen(0, '127.0.0.1');
      const get = async (path) => (await fetch((await app.getUrl()) + path)).json();
      await Promise.all([get('/products/1'), get('/products/1')]);
      console.log('queries: ' + (await get('/queries')));
      await app.close();`,
    );
    expect(run(example, 'env', 'REDIS_URL=', process.execPath, 'check.mjs')).toBe('queries: 1\n');
  });
});

it('beside Nest 9 it installs, and says which version it needs', () => {
  const project = projectWithNest('9');
  const call = 'ObservableCacheModule.forRoot();';
  writeFileSync(
    join(project, 'a.cjs'),
    `const { ObservableCacheModule } = require('rxjs-observable-cache/nest'); ${call}`,
  );
  writeFileSync(
    join(project, 'a.mjs'),
    `import { ObservableCacheModule } from 'rxjs-observable-cache/nest'; ${call}`,
  );
  for (const file of ['a.cjs', 'a.mjs']) {
    expect(() => run(project, process.execPath, file)).toThrow(
      /Error: ObservableCache: .* needs Nest 10 or later/,
    );
  }
});
