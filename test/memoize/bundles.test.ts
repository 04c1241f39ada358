import { build } from 'esbuild';
import { expect, it } from 'vitest';

/** The source files that end up in a bundle of these exports. */
async function filesFor(names) {
  const { metafile } = await build({
    stdin: { contents: `export { ${names} } from './src/index'`, resolveDir: '.' },
    bundle: true,
    format: 'esm',
    external: ['rxjs'],
    write: false,
    metafile: true,
  });
  return Object.keys(Object.values(metafile.outputs)[0].inputs).join('\n');
}

it('leaves all memoizing code out of a bundle that imports only ObservableCache', async () => {
  const files = await filesFor('ObservableCache');
  expect(files).toContain('src/observable-cache.ts');
  expect(files).not.toMatch(/memoize|operators/);
});

it('bundles memoizeWeak, and the operator under it, only for those who import it', async () => {
  expect(await filesFor('memoizeWeak')).toMatch(/memoize-weak/);
  expect(await filesFor('memoize, Cached, CachedAsync, cacheOf')).not.toMatch(/memoize-weak|operators/);
});
