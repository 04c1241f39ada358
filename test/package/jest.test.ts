import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { run } from './install';
import { MAIN_JOB, TENANTS } from './results';
import { tool } from './tools';

const SUITE = `
  it('runs the main job', async () => {
    expect(await require('./main-job.cjs').mainJob()).toEqual(${JSON.stringify(MAIN_JOB)});
  });
  it('keeps the context of each tenant', async () => {
    expect(await require('./tenants.cjs').tenants()).toEqual(${JSON.stringify(TENANTS)});
  });`;

/** Resolves as tools did before `exports`: by a package's `main`, or by a path inside it. */
const OLD_RESOLVER = `
  const { existsSync } = require('node:fs');
  const { join } = require('node:path');
  module.exports = (request, options) => {
    const path = join(__dirname, 'node_modules', request);
    const isInstalled = /^\\w/.test(request) && existsSync(join(__dirname, 'node_modules', request.split('/')[0]));
    return isInstalled && options.basedir.startsWith(__dirname)
      ? require.resolve(path)
      : options.defaultResolver(request, options);
  };`;

it.each([
  ['in the node environment', () => ({ testEnvironment: 'node' })],
  ['in the jsdom environment', () => ({ testEnvironment: tool('jest-environment-jsdom') })],
  [
    'with a resolver that ignores "exports", given the mapping in the manual',
    () => ({
      resolver: './old-resolver.cjs',
      moduleNameMapper: { '^rxjs-observable-cache/(\\w+)$': 'rxjs-observable-cache/dist/$1.cjs' },
    }),
  ],
])('Jest requires it, untransformed, %s', (_how, settings) => {
  const consumer = inject('consumer');
  const config = { testMatch: ['**/jest-suite.cjs'], transform: {}, watchman: false, ...settings() };
  writeFileSync(join(consumer, 'jest-suite.cjs'), SUITE);
  writeFileSync(join(consumer, 'old-resolver.cjs'), OLD_RESOLVER);
  writeFileSync(join(consumer, 'jest.config.json'), JSON.stringify(config));
  const report = run(consumer, process.execPath, tool('jest/bin/jest.js'), '--json', '--no-cache');
  expect(JSON.parse(report)).toMatchObject({ numPassedTests: 2, numFailedTests: 0 });
});
