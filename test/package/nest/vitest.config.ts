import { defineConfig } from 'vitest/config';

/** For nest.test.ts, which sets NEST_PROJECT. The files share one process, so that Nest is loaded once. */
export default defineConfig({
  test: {
    include: ['test/nest/*.test.ts', 'test/e2e/nest-redis.test.ts'],
    isolate: false,
    maxWorkers: 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
