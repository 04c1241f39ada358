// Usage: npm run test:soak -- [steps] [seed]
//
// The rounds run as one bundle in a process of their own. That is far quicker than under a TypeScript loader, which
// wraps every function to keep its name, and it can use the build of RxJS that has real classes.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { buildSync } from 'esbuild';

const bundle = `reports/soak-${process.pid}.mjs`;
buildSync({
  entryPoints: ['test/model/soak-rounds.ts'],
  outfile: bundle,
  bundle: true,
  format: 'esm',
  platform: 'node',
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
});
// Nearly all that a scenario allocates is dead by its end.
const youngGeneration = ['--min-semi-space-size=16', '--max-semi-space-size=16'];
const { status } = spawnSync(process.execPath, [...youngGeneration, bundle, ...process.argv.slice(2)], {
  stdio: 'inherit',
});
// The stack of a failure points into the bundle.
if (status === 0) rmSync(bundle);
process.exitCode = status ?? 1;
