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

/** Declares a file's tests on modules of their own, as Vitest does. */
function declareTests(file, switches) {
  const module = {};
  evaluateBundle(module, (name) => (name === 'vitest' ? vitest : requirePackage(name)), switches);
  module.exports[file]();
}

/** Each test's full name, numbered where several have the same. */
function idsOf(tests) {
  const counts = new Map();
  const idOf = (test) => {
    const name = getNames(test).join(' > ');
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return counts.get(name) > 1 ? `${name} (${counts.get(name)})` : name;
  };
  return new Map(tests.map((test) => [test, idOf(test)]));
}

/**
 * Runs the tests of one file, or only those with the given ids, up to the first that fails.
 * `noteHits` is called with a test's id after it, and with none before it.
 */
async function runFile({ file, ids }, switches, noteHits) {
  const results = [];
  let tests;
  let idOf;
  let began;
  const [collected] = await startTests([file], {
    config: RUNNER_CONFIG,
    importFile: () => declareTests(file, switches),
    onCollected([task]) {
      tests = getTests(task);
      idOf = idsOf(tests);
      for (const test of tests) if (ids && !ids.includes(idOf.get(test))) test.mode = 'skip';
    },
    onBeforeTryTask(test) {
      noteHits(undefined);
      parentPort.postMessage({ began: idOf.get(test) });
      began = now();
    },
    onAfterRunTask(test) {
      const failure = test.result.errors?.[0].message;
      const failed = test.result.state === 'fail';
      results.push({ id: idOf.get(test), file, ms: now() - began, failed, failure });
      noteHits(idOf.get(test));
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
  const results = [];
  for (const step of steps) {
    results.push(...(await runFile(step, switches, noteHits)));
    if (results.at(-1)?.failed) break;
  }
  parentPort.postMessage({ done: { results, coverage } });
});
