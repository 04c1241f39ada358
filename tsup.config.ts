import { readFileSync } from 'node:fs';
import { defineConfig, type Options } from 'tsup';
import tsconfig from './tsconfig.json' with { type: 'json' };

// An entry is named in two places: `paths` in tsconfig.json gives its source, and `exports` in package.json
// its built files, `dist/NAME.*`. The build and the tests take their lists from those.
const entries = Object.entries(tsconfig.compilerOptions.paths).map(([specifier, [source]]) => [
  specifier.split('/')[1] ?? 'index',
  source,
]);

const library: Options = {
  // `idb` has side effects. As an entry, the tier gets a chunk of its own, which users of `fromPageResume` can drop.
  entry: { ...Object.fromEntries(entries), 'browser-tier': 'src/tiers/browser/browser-tier.ts' },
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
  // The command is built at the same time, and may be written first.
  clean: ['!cli.js'],
};

const parserLicence = readFileSync('node_modules/csv-parse/LICENSE', 'utf8').trim();

// The command shares no chunk with the library, and imports the built core as any user does. Its CSV parser is inside
// it, so that those who never run it install nothing for it.
const command: Options = {
  entry: { cli: 'src/cli/main.ts' },
  format: 'esm',
  target: 'node20',
  platform: 'node',
  external: ['rxjs-observable-cache'],
  noExternal: ['csv-parse'],
  removeNodeProtocol: false,
  splitting: false,
  banner: { js: `/*! This file includes csv-parse, under this licence:\n\n${parserLicence}\n*/` },
};

export default defineConfig([library, command]);
