import { spawnSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, inject, it } from 'vitest';
import tsconfig from '../../tsconfig.json' with { type: 'json' };
import { bin, callProgram, newProject, run } from './install';
import { OLDEST_RXJS } from './manifest';
import { MAIN_JOB } from './results';

/** Angular asks for a newer RxJS by itself. The others are slow, and hardly touch RxJS. */
const LEFT_OUT = ['test/{angular,bench,eviction}/**', 'test/examples.test.ts'];

describe(`on RxJS ${OLDEST_RXJS}`, () => {
  // A copy of the checkout, inside it: it has an RxJS of its own, and finds every other package above.
  const copy = resolve('reports/oldest-rxjs');
  let consumer;

  beforeAll(() => {
    consumer = newProject(inject('scratch'), `rxjs@${OLDEST_RXJS}`, inject('tarball'));
    rmSync(copy, { recursive: true, force: true });
    const paths = ['src', 'operators', 'test', 'bench', 'package.json', 'tsconfig.json', 'vitest.config.ts'];
    const filter = (path) => !path.endsWith('test/package');
    // The marbles have to be made of the same RxJS.
    for (const path of [...paths, 'node_modules/rxjs-marbles']) {
      cpSync(path, join(copy, path), { recursive: true, filter });
    }
    cpSync(join(consumer, 'node_modules/rxjs'), join(copy, 'node_modules/rxjs'), { recursive: true });
  });

  it.each(['main-job.mjs', 'main-job.cjs'])('the installed package runs %s', (file) => {
    expect(callProgram(consumer, file, 'mainJob')).toEqual(MAIN_JOB);
  });

  // An option that RxJS gained later, such as `finalize` in `tap`, would be ignored without an error.
  it('the source uses no name that it lacks', () => {
    const rxjs = ['./node_modules/rxjs/dist/types/index.d.ts'];
    const compilerOptions = { paths: { ...tsconfig.compilerOptions.paths, rxjs } };
    const config = { extends: './tsconfig.json', compilerOptions, include: ['src', 'operators'] };
    writeFileSync(join(copy, 'tsconfig.oldest.json'), JSON.stringify(config));
    const args = ['--project', 'tsconfig.oldest.json', '--listFiles'];
    const { stdout } = spawnSync(bin('tsc'), args, { cwd: copy, encoding: 'utf8' });
    expect(stdout).toContain(join(copy, rxjs[0]));
    // Other errors come of overloads that were added to its types later, and say nothing of how it runs.
    expect(stdout.match(/.*(has no exported member|does not exist (on|in) type).*/g)).toBeNull();
  });

  it('the unit tests pass', () => {
    const exclusions = LEFT_OUT.flatMap((pattern) => ['--exclude', pattern]);
    expect(run(copy, bin('vitest'), 'run', ...exclusions)).toContain('passed');
  });
});
