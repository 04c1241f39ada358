// Builds of the package, for tests that compare a release with today. A build is named by a commit from
// `RELEASES`, or is `TODAY`.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { RELEASES } from './releases.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Whatever is in `dist/`. */
export const TODAY = 'today';

/** Inside the checkout, so that a release finds its tools and shares today's copy of RxJS. */
export const folderOf = (release) => join(ROOT, 'reports/releases', release);

function requireInHistory(release) {
  if (spawnSync('git', ['cat-file', '-e', `${release}^{commit}`], { cwd: ROOT }).status !== 0) {
    throw new Error(
      `The release ${release} is not in this checkout's git history. ` +
        'If the clone is shallow, run "git fetch --unshallow".',
    );
  }
}

/** Writes a release's files, from git history, into a folder. */
export function checkOut(release, folder) {
  requireInHistory(release);
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync('git', ['archive', release], { cwd: ROOT, maxBuffer: Infinity });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
}

/** The folder of a built package. A release is built at its first use, without declarations, and kept. */
export function packageOf(build) {
  if (build === TODAY) return ROOT;
  const folder = join(folderOf(build), 'package');
  if (existsSync(folder)) return folder;

  requireInHistory(build);
  // Built aside, so that an interrupted build is never taken for a whole one.
  mkdirSync(folderOf(build), { recursive: true });
  const unfinished = mkdtempSync(`${folder}-`);
  checkOut(build, unfinished);
  execFileSync(join(ROOT, 'node_modules/.bin/tsup'), ['--no-dts', '--silent'], { cwd: unfinished });
  renameSync(unfinished, folder);
  return folder;
}

/** The ES module of an entry, such as `'.'` or `'./redis'`, for a bundler or another process. */
export function entryFile(build, entry = '.') {
  const folder = packageOf(build);
  const { exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return join(folder, exports[entry].import.default);
}

/** Imports an entry: `const { redisTier } = await importBuild('715dc4a', './redis')`. */
export const importBuild = (build, entry = '.') => import(pathToFileURL(entryFile(build, entry)).href);

/** Each release paired with today, both ways round. */
export const DIRECTIONS = RELEASES.flatMap((release) => [
  [release, TODAY],
  [TODAY, release],
]);
