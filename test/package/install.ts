import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { transformSync } from 'esbuild';

/** Applications that use the installed package, and return what they saw. */
const PROGRAMS = 'test/package/programs';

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

export const npmInstall = (folder, ...args) =>
  runDownload(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);

/** A new project with nothing installed. */
export function emptyProject(parent) {
  const folder = mkdtempSync(join(parent, 'project-'));
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

/** A new project outside the checkout, with only these packages, and with the programs in both module formats. */
export function newProject(parent, ...packages) {
  const folder = emptyProject(parent);
  npmInstall(folder, ...packages);
  for (const file of readdirSync(PROGRAMS)) {
    const source = readFileSync(join(PROGRAMS, file), 'utf8');
    const name = join(folder, basename(file, '.js'));
    writeFileSync(`${name}.mjs`, source);
    writeFileSync(`${name}.cjs`, transformSync(source, { format: 'cjs' }).code);
  }
  return folder;
}

/** Calls a function that a program exports, in a new process, and gives its result. */
export function callProgram(folder, file, name, node = process.execPath) {
  const module = file.endsWith('.cjs') ? `Promise.resolve(require('./${file}'))` : `import('./${file}')`;
  // Not `node -e`, which makes globals of the built-in modules.
  const script = `${module}.then((program) => program.${name}()).then((result) => console.log(JSON.stringify(result)));`;
  writeFileSync(join(folder, 'call.cjs'), script);
  return JSON.parse(run(folder, node, 'call.cjs'));
}

/** Builds and packs the package once, for all these tests. */
export default function setUp({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'consumers-'));
  run('.', 'npm', 'pack', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  provide('scratch', scratch);
  provide('tarball', tarball);
  provide('consumer', newProject(scratch, 'rxjs@7', tarball));
  return () => rmSync(scratch, { recursive: true });
}
