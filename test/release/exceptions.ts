// The released tests that do not run as they were released. Every other one does.
//
// There are three good reasons to be here: the test reaches internals, it checks the repository and not the
// package, or it asserts a wrong result that has since been corrected. A test that fails for any other reason
// has found a break. Prefer an override, which keeps the rest of the test, to an exclusion.
//
//   { file, reason }                  leaves out a file
//   { file, test, reason }            leaves out the tests of that file whose title contains `test`
//   { file, replace, by, reason }     overrides a piece of text, which must occur once in the file

export const EXCEPTIONS = {
  '715dc4a': [
    // Internals
    { file: 'test/eviction/adaptive.test.ts', reason: 'Imports the policy classes.' },
    { file: 'test/internal/queue.test.ts', reason: 'Imports an internal data structure.' },
    { file: 'test/internal/small-map.test.ts', reason: 'Imports an internal data structure.' },
    { file: 'test/model/model.test.ts', reason: "Reads the engine's fields at every step." },

    // The repository
    { file: 'test/bench/replay.test.ts', reason: 'Tests a benchmark tool, which is not in the package.' },
    { file: 'test/e2e/angular-example.test.ts', reason: 'Packs the checkout for the example application.' },
    { file: 'test/package/api.test.ts', reason: 'Compares the API with a report that any addition changes.' },
    { file: 'test/package/consumers.test.ts', reason: 'Packs and clones the checkout.' },
    { file: 'test/package/retry.test.ts', reason: 'Tests a script of CI, which is not in the package.' },
    { file: 'test/package/docs.test.ts', test: 'the links in', reason: 'Checks the pages, not the package.' },
    {
      file: 'test/angular/types.test.ts',
      replace: 'Object.keys(entry).sort()',
      by: `Object.keys(entry).sort().filter((name) =>
        /^(HTTP_CACHE|cacheInterceptor|cacheResource|injectCache|invalidates|provideHttpCache|withCache)$/.test(name))`,
      reason: 'Forbids new exports. The released names must still be there.',
    },

    // Wrong results, since corrected
    {
      file: 'test/e2e/redis/records.test.ts',
      test: 'are not kept in a cluster',
      reason: 'Asserts that a cluster client is refused. It now works.',
    },
  ],
};
