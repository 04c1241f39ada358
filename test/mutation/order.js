import { relative } from 'node:path';

/** A test that takes longer than this is slow. It runs only after all quick ones have passed. */
const QUICK_MS = 20;

/** If a mutant's slow tests take longer than this together, only those of its own part of the source are run. */
const SLOW_TOTAL_MS = 1000;

/**
 * The steps in which tests are run against a mutant of `sourceFile`, each some tests of one file. Files that have
 * caught more mutants of the same source file go first, and then the cheaper. Leaving a test out can only lower the score.
 */
export function stepsFor(sourceFile, tests, killsOf) {
  const quick = tests.filter((test) => test.ms <= QUICK_MS);
  let slow = tests.filter((test) => test.ms > QUICK_MS);
  if (timeOf(slow) > SLOW_TOTAL_MS) slow = slow.filter((test) => partOf(test.file) === partOf(sourceFile));

  const mostPromisingFirst = (a, b) => killsOf(b.file) - killsOf(a.file) || a.ms - b.ms;
  return [...byFile(quick).sort(mostPromisingFirst), ...byFile(slow).sort(mostPromisingFirst)];
}

const timeOf = (tests) => tests.reduce((sum, test) => sum + test.ms, 0);

/** The folder below `src` or `test`, or else the first folder: `test/tiers` tests `src/tiers`. */
function partOf(file) {
  const folders = relative('.', file).split(/[\\/]/).slice(0, -1);
  return folders.find((folder) => folder !== 'src' && folder !== 'test');
}

function byFile(tests) {
  return [...new Set(tests.map((test) => test.file))].map((file) => {
    const own = tests.filter((test) => test.file === file);
    return { file, ids: own.map((test) => test.id), ms: timeOf(own) };
  });
}
