import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

/** Runs a command, and gives its output; or throws with all that it printed. */
export function run(cwd, command, ...args) {
  // What `npm run` exports would point a nested npm back at this checkout.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|config_local)/.test(name)),
  );
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    timeout: 500_000,
  });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${error ?? ''}${stdout}${stderr}`);
  return stdout;
}

/** The same, for a command that is tried again when the network fails. */
export const runDownload = (cwd, ...command) =>
  run(cwd, process.execPath, resolve('.ci/retry.js'), ...command);

export const bin = (name) => resolve('node_modules/.bin', name);

/** A new project outside the checkout, with only RxJS and the package from `source`. */
export function newProject(parent, name, source) {
  const folder = join(parent, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  runDownload(folder, 'npm', 'install', '--prefer-offline', 'rxjs@7', source);
  return folder;
}

/** Builds and packs the package once, for all these tests. */
export default function setUp({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'consumers-'));
  run('.', 'npm', 'pack', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  provide('scratch', scratch);
  provide('tarball', tarball);
  provide('consumer', newProject(scratch, 'from-tarball', tarball));
  return () => rmSync(scratch, { recursive: true });
}
