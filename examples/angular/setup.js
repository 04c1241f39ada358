// Packs the built library, installs it here as a user would get it, and builds the app:
// in each configuration of angular.json that is given as an argument, or else for development.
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
const configurations = process.argv.length > 2 ? process.argv.slice(2) : ['development'];
for (const name of configurations) run(`npm run build -- --configuration ${name}`);
