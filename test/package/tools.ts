// Large tools that only these tests need. Each is installed at its first use, and kept. Their binaries are inside
// the packages, so no install script has to run.
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { emptyProject, npmInstall, runDownload } from './install';

const TOOLS = resolve('test/package/tools');
const NODES = resolve('reports/node');

/** The path of a file in a package of `tools/package.json`. */
export function tool(path) {
  const lock = join(TOOLS, 'package-lock.json');
  const installedLock = join(TOOLS, 'node_modules/.installed-lock.json');
  if (!existsSync(installedLock) || !readFileSync(installedLock).equals(readFileSync(lock))) {
    runDownload(TOOLS, 'npm', 'ci', '--prefer-offline', '--no-audit', '--ignore-scripts');
    cpSync(lock, installedLock);
  }
  return join(TOOLS, 'node_modules', path);
}

/** The executable of an exact version of Node. */
export function nodeBinary(version) {
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === 'darwin-arm64' ? `node-bin-${platform}` : `node-${platform}`;
  const folder = join(NODES, version);
  if (!existsSync(folder)) {
    mkdirSync(NODES, { recursive: true });
    const unfinished = emptyProject(NODES);
    npmInstall(unfinished, '--ignore-scripts', `${name}@${version}`);
    renameSync(unfinished, folder);
  }
  return join(folder, 'node_modules', name, 'bin/node');
}
