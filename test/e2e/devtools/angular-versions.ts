import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';

const PARTS = ['core', 'common', 'compiler', 'platform-browser'];

/** Installs a major version of Angular for the tests around the call, and gives an esbuild plugin that picks it. */
export function useAngular(major) {
  let folder;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'devtools-angular-'));
    writeFileSync(join(folder, 'package.json'), '{}');
    const packages = [...PARTS.map((part) => `@angular/${part}@${major}`), 'rxjs@7'];
    const flags = ['--ignore-scripts', '--legacy-peer-deps', '--no-audit', '--prefer-offline'];
    execFileSync('npm', ['install', ...flags, ...packages], { cwd: folder, stdio: 'pipe' });
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return {
    name: 'angular-version',
    setup(build) {
      build.onResolve({ filter: /^(@angular\/|rxjs($|\/))/ }, ({ path, kind, resolveDir }) =>
        resolveDir === folder ? undefined : build.resolve(path, { kind, resolveDir: folder }),
      );
    },
  };
}
