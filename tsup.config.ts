import { defineConfig } from 'tsup';

export default defineConfig({
  entry: {
    index: 'src/index.ts',
    operators: 'operators/index.ts',
    angular: 'src/angular/index.ts',
    redis: 'src/tiers/redis/index.ts',
    browser: 'src/tiers/browser/index.ts',
  },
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
