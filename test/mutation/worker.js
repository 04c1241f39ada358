/** A thread that keeps Vitest and the compiled bundle loaded, and runs one job after another. */
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { startTests } from '@vitest/runner';
import { getNames, getTests } from '@vitest/runner/utils';
import { SWITCHES, Switches } from './switches.js';

const now = performance.now.bind(performance);

// The little that `expect` and `vi` ask of the worker that Vitest would have started.
globalThis.__vitest_worker__ = {
  config: { fakeTimers: { loopLimit: 10_000, shouldClearNativeTimers: true } },
  environment: { name: 'node' },
  ctx: { pool: 'threads' },
};
const vitest = await import('vitest');

const RUNNER_CONFIG = {
  root: process.cwd(),
  setupFiles: [],
  sequence: { hooks: 'stack' },
  maxConcurrency: 1,
  // The thread that started this one watches the time.
  testTimeout: 0,
  hookTimeout: 0,
};

const requirePackage = createRequire(import.meta.url);
const evaluateBundle = compileFunction(workerData.bundle, ['module', 'require', SWITCHES]);

// A mutant may leave a timer or a promise behind that fails later. Only a test that fails counts.
process.on('uncaughtException', () => {});
process.on('unhandledRejection', () => {});

/** The test files, on a source whose modules have not been evaluated yet. */
function freshFiles(switches) {
  const module = {};
  evaluateBundle(module, (name) => (name === 'vitest' ? vitest : requirePackage(name)), switches);
  return module.exports;
}

const idOf = (test) => getNames(test).join(' > ');

/**
 * Runs the tests of one file, or only those with the given ids, up to the first that fails.
 * `noteHits` is called with a test's id after it, and with none before it.
 */
async function runFile(file, declareTests, ids, noteHits) {
  const results = [];
  let tests;
  let began;
  const [collected] = await startTests([file], {
    config: RUNNER_CONFIG,
    importFile: () => declareTests(),
    onCollected([task]) {
      tests = getTests(task);
      for (const test of tests) if (ids && !ids.includes(idOf(test))) test.mode = 'skip';
    },
    onBeforeTryTask(test) {
      noteHits(undefined);
      parentPort.postMessage({ began: idOf(test) });
      began = now();
    },
    onAfterRunTask(test) {
      const failure = test.result.errors?.[0].message;
      const failed = test.result.state === 'fail';
      results.push({ id: idOf(test), file, ms: now() - began, failed, failure });
      noteHits(idOf(test));
      if (failed) for (const other of tests) if (!other.result) other.mode = 'skip';
    },
  });
  if (collected.result?.state === 'fail' && !results.some((result) => result.failed)) {
    results.push({ id: file, file, ms: 0, failed: true, failure: collected.result.errors?.[0].message });
  }
  return results;
}

parentPort.on('message', async ({ mutant, hitLimit, steps, measuresCoverage }) => {
  const switches = new Switches(mutant, hitLimit);
  const coverage = measuresCoverage ? { static: {}, perTest: {} } : undefined;
  const noteHits = (id) =>
    coverage && switches.moveHitsTo(id ? (coverage.perTest[id] ??= {}) : coverage.static);
  const files = freshFiles(switches);
  const results = [];
  for (const { file, ids } of steps) {
    results.push(...(await runFile(file, files[file], ids, noteHits)));
    if (results.at(-1)?.failed) break;
  }
  parentPort.postMessage({ done: { results, coverage } });
});
