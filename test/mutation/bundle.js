import { readFile } from 'node:fs/promises';
import { build } from 'esbuild';
import { inlineSwitches } from './switches.js';

const withInlineSwitches = {
  name: 'inline-switches',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => ({
      contents: inlineSwitches(await readFile(path, 'utf8')),
      loader: 'ts',
    })),
};

/**
 * The source and the given test files as one CommonJS module. It exports a function for each file, whose first
 * call evaluates that file. Packages stay outside, so that they are loaded once.
 */
export async function bundleTests(files) {
  const entries = files.map(
    (file) => `${JSON.stringify(file)}: () => require(${JSON.stringify(`./${file}`)})`,
  );
  const { outputFiles } = await build({
    stdin: { contents: `module.exports = { ${entries.join(',')} };`, resolveDir: process.cwd() },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'es2022',
    banner: { js: '"use strict";' },
    keepNames: true,
    plugins: [withInlineSwitches],
    write: false,
    logLevel: 'error',
  });
  return outputFiles[0].text;
}
