// Runs a benchmark on the built package, as plain JavaScript: a TypeScript loader would alter what is timed.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const [entry] = process.argv.splice(2, 1);
const outfile = resolve('reports', entry.replace(/\.ts$/, '.mjs'));
// With no tsconfig, the package's own name resolves to dist/ and not to the source.
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  tsconfigRaw: {},
});
process.argv[1] = outfile;
await import(pathToFileURL(outfile));
