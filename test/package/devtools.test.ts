import { build } from 'esbuild';
import { expect, it } from 'vitest';

const APPLICATION = `
  import { injectCache, provideCacheDevtools, provideHttpCache } from './dist/angular.js';
  console.log(injectCache, provideHttpCache(), provideCacheDevtools());`;

/** A bundle of the built package, split as the Angular CLI splits it. */
async function bundle(contents, define = {}) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    outdir: 'out',
    external: ['rxjs', '@angular/*'],
    define,
    write: false,
  });
  return { files: outputFiles, main: outputFiles.find(({ path }) => path.endsWith('stdin.js')).text };
}

it('loads the panel as a lazy chunk in a development build', async () => {
  const { files, main } = await bundle(APPLICATION);
  const panel = files.filter(({ text }) => text.includes('attachShadow'));
  expect(panel).toHaveLength(1);
  expect(main).toContain(`import("./${panel[0].path.split(/[\\/]/).at(-1)}")`);
});

it('adds no chunk to a production build, and no more than an empty function', async () => {
  const production = { ngDevMode: 'false' };
  const { files, main } = await bundle(APPLICATION, production);
  const without = await bundle(APPLICATION.replace(', provideCacheDevtools()', ''), production);
  expect(files).toHaveLength(1);
  expect(main).not.toMatch(/import\(|attachShadow|multi:/);
  expect(main.length - without.main.length).toBeLessThan(150);
});

it('brings neither the cache nor the code of updates along with openDevtools', async () => {
  const { main } = await bundle("export { openDevtools } from './dist/devtools.js'");
  expect(main).toContain('attachShadow');
  expect(main).not.toMatch(/called-off|the cache is disposed/);
});
