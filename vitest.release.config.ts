import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { RELEASES } from './test/release/releases.ts';
import { stageTests } from './test/release/stage.ts';

const timeouts = { testTimeout: 300_000, hookTimeout: 300_000 };

/** A release's own tests, on today's build. `unit` and `e2e` need no declarations. */
function releasedProjects(release: string) {
  const staged = stageTests(release);
  const project = (kind: string, include: string, exclude: string[] = []) => ({
    root: staged.folder,
    test: {
      name: `${release}:${kind}`,
      include: [include],
      exclude,
      setupFiles: fileURLToPath(new URL('test/release/set-up-released.ts', import.meta.url)),
      provide: { staged },
      ...timeouts,
    },
  });
  return [
    project('unit', 'test/**/*.test.ts', ['test/{e2e,package}/**']),
    project('types', 'test/package/**/*.test.ts'),
    project('e2e', 'test/e2e/**/*.test.ts'),
  ];
}

export default defineConfig({
  test: {
    fileParallelism: false,
    projects: [
      ...RELEASES.flatMap(releasedProjects),
      { test: { name: 'side-by-side', include: ['test/release/*.test.ts'], ...timeouts } },
    ],
  },
});
