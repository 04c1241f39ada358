// Runs before each released test file.
import { beforeEach, inject } from 'vitest';

const { folder, excludedTests } = inject('staged');

// Released tests name files from the root of their own checkout.
process.chdir(folder);

beforeEach(({ task, skip }) => {
  const excluded = excludedTests.find(
    ({ file, test }) => task.file.name === file && task.name.includes(test),
  );
  if (excluded) skip(excluded.reason);
});
