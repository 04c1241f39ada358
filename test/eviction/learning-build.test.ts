import { resolve } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { expect, it } from 'vitest';

async function bundle(contents, plugins = []) {
  const stdin = { contents, resolveDir: resolve('.') };
  const options = { bundle: true, write: false, format: 'esm', target: 'es2022', packages: 'external' };
  return (await build({ ...options, stdin, plugins })).outputFiles[0].text;
}

/** The package has many modules in each file, so a user's bundler has to drop statements, and not whole modules. */
async function bundleFromOneFile(names) {
  const contents = await bundle(`export * from './src/index.ts'`);
  const setup = (builder) => {
    builder.onResolve({ filter: /^library$/ }, () => ({ path: 'library', namespace: 'memory' }));
    builder.onLoad({ filter: /./, namespace: 'memory' }, () => ({ contents, resolveDir: resolve('.') }));
  };
  return bundle(`export { ${names} } from 'library'`, [{ name: 'library', setup }]);
}

const declaredIn = (code) => [...code.matchAll(/^(?:var|function) (\w+)/gm)].map(([, name]) => name);

it('is in a bundle only if it is imported', { timeout: 60_000 }, async () => {
  const modules = (await bundle(`export * from './src/index.ts'`)).split(/^\/\/ (?=src\/)/m);
  const ours = modules.filter((code) => code.startsWith('src/eviction/learning/')).flatMap(declaredIn);
  expect(ours).toContain('LifeTable');
  const oursIn = async (names) =>
    declaredIn(await bundleFromOneFile(names)).filter((name) => ours.includes(name));

  expect(await oursIn('ObservableCache')).toEqual([]);
  expect(await oursIn('ObservableCache, learning')).toContain('LifeTable');
});

it('gives cost the types of the keys and values that the cache loads', { timeout: 180_000 }, () => {
  const path = resolve('src/learning-types.ts');
  const source = `
    import { learning, memoize, ObservableCache } from './index';
    const load = async (id: number) => ({ name: String(id) });

    new ObservableCache({ load, policy: learning({ cost: (user, id, ms) => user.name.length + id + ms }) });
    new ObservableCache<string, Date>({ policy: learning({ cost: (date, key) => date.getDay() + key.length }) });
    memoize(load, { policy: learning({ cost: (user) => user.name.length }) });
    const shared = learning();
    new ObservableCache({ load, policy: shared }).peek(1)?.name.length;

    // @ts-expect-error A user has no size.
    new ObservableCache({ load, policy: learning({ cost: (user) => user.size }) });
    // @ts-expect-error The values are not strings.
    new ObservableCache({ load, policy: learning({ cost: (text: string) => text.length }) });
  `;
  const { options } = ts.convertCompilerOptionsFromJson(
    { strict: true, target: 'es2022', module: 'esnext', moduleResolution: 'bundler', types: [] },
    '.',
  );
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (resolve(name) === path ? source : ts.sys.readFile(name));
  const program = ts.createProgram([path], options, host);
  const faults = program.getSemanticDiagnostics(program.getSourceFile(path));
  expect(faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
