import { defineConfig } from 'vitest/config';
import { testFiles } from './test/mutation/test-files.js';
import { alias } from './vitest.config.ts';

/** For `npm run test:mutation -- --testRunner vitest`, which checks the verdicts of our runner against Stryker's. */
export default defineConfig({
  resolve: { alias },
  test: {
    include: testFiles(),
    testTimeout: 60_000,
    // Loading the source anew for each file would take longer than the tests.
    isolate: false,
  },
});
