import { defineConfig } from 'vitest/config';
import { alias } from './vitest.config.ts';

/** The tests that run the core in this process. The model is left out: every mutant would wait for it. */
export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: [
      'test/{angular,bench,e2e,package,release}/**',
      'test/examples.test.ts',
      'test/model/model.test.ts',
    ],
    testTimeout: 60_000,
    // Loading the source anew for each file would take longer than the tests.
    isolate: false,
  },
});
