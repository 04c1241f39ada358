import { defineConfig } from 'tsup';
import tsconfig from './tsconfig.json' with { type: 'json' };

// An entry is named in two places: `paths` in tsconfig.json gives its source, and `exports` in package.json
// its built files, `dist/NAME.*`. The build and the tests take their lists from those.
const entries = Object.entries(tsconfig.compilerOptions.paths).map(([specifier, [source]]) => [
  specifier.split('/')[1] ?? 'index',
  source,
]);

export default defineConfig({
  entry: Object.fromEntries(entries),
  format: ['esm', 'cjs'],
  target: 'es2022',
  platform: 'neutral',
  external: [/^node:/],
  removeNodeProtocol: false,
  // The banner lets a consumer whose `lib` predates `Symbol.dispose` compile our declarations.
  dts: { banner: '/// <reference lib="esnext.disposable" />' },
  // Without `splitting`, each CommonJS entry gets its own copy of a class. Without `treeshake`, classes
  // lose their names, and bundlers warn of bare imports between the chunks.
  splitting: true,
  treeshake: { moduleSideEffects: false },
  clean: true,
});
