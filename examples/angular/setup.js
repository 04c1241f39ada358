// Packs the built library, installs it here as a user would get it, and builds the app.
import { execSync } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const here = import.meta.dirname;
const run = (command) => execSync(command, { cwd: here, stdio: 'inherit' });
const remove = (path) => rmSync(join(here, path), { recursive: true, force: true });
const tarballs = () => readdirSync(here).filter((name) => name.endsWith('.tgz'));

[...tarballs(), 'node_modules/rxjs-observable-cache'].forEach(remove);
run('npm pack ../.. --ignore-scripts --loglevel=warn');
// The tarball stays out of the lockfile, where its hash would go stale at every change.
run(`npm install ./${tarballs()[0]} --no-save --ignore-scripts --include=dev --no-audit --no-fund`);
run('npm run build');
