import { readdirSync } from 'node:fs';

const LEFT_OUT = [
  // They test what is built on the core.
  'test/angular/',
  'test/bench/',
  'test/cli/',
  'test/nest/',
  'test/memoize/nest-guards.test.ts',
  // They run a build of the source, in which no mutant is switched on.
  'test/e2e/',
  'test/package/',
  'test/release/',
  'test/examples.test.ts',
  'test/eviction/learning-build.test.ts',
  'test/hosts/stack-overflow.test.ts',
  'test/memoize/bundles.test.ts',
  // They reach nearly every mutant, take seconds, and name no behaviour when they fail.
  'test/model/model.test.ts',
  'test/model/simulation/',
];

/** The test files that count for the mutation score, from the root of the project. */
export function testFiles() {
  return readdirSync('test', { recursive: true })
    .map((path) => `test/${path.replaceAll('\\', '/')}`)
    .filter((path) => path.endsWith('.test.ts') && !LEFT_OUT.some((start) => path.startsWith(start)))
    .sort();
}
