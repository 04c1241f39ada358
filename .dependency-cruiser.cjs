/** From the bottom up. A layer may import its own files and those of the layers below it. */
const LAYERS = [
  ['src/internal/', 'src/eviction/', 'src/expiry/'],
  ['src/(errors|events|layers|loader|options|reporter|runtime|selection|stats|tier|time-options)\\.ts'],
  ['src/storage/'],
  ['src/loading/'],
  ['src/watching/'],
  ['src/writing/'],
  ['src/(engine|engine-access|recovery|tier-host)\\.ts'],
  ['src/calls/', 'src/observable-cache\\.ts'],
  ['src/updating/', 'src/paging/', 'src/observe-(activity|loads)\\.ts'],
  ['operators/'],
  ['src/memoize/', 'src/index\\.ts'],
  ['src/tiers/', 'src/devtools/', 'src/opentelemetry/'],
  ['src/angular/', 'src/nest/'],
  ['src/cli/'],
].map((paths) => paths.map((path) => `^${path}`));

const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycles', {}, { circular: true }),
    forbid('no-orphans', { orphan: true }, {}),
    ...LAYERS.slice(0, -1).map((path, i) =>
      forbid('imports-run-down', { path }, { path: LAYERS.slice(i + 1).flat() }),
    ),
    forbid(
      'command-uses-the-public-core',
      { path: '^src/cli/' },
      { path: '^(src|operators)/', pathNot: '^src/(cli/|index\\.ts)' },
    ),
    forbid(
      'core-needs-only-rxjs',
      { pathNot: '^src/(angular|cli|devtools|nest|opentelemetry|tiers)/' },
      { pathNot: '^(src|operators|node_modules/rxjs)/' },
    ),
  ],
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: 'node_modules' },
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
