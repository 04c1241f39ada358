// The released test of types runs with the release's other tests. This compiles what it leaves out.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderOf, ROOT } from './builds';
import { RELEASES } from './releases';

it.each(RELEASES)("the examples and Angular type tests of %s compile against today's types", (release) => {
  const { stdout, status } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), {
    cwd: join(folderOf(release), 'tests'),
    encoding: 'utf8',
  });
  expect([stdout, status]).toEqual(['', 0]);
});
