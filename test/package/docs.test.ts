import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { bin, run } from './install';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => join('docs', file)),
];

/** Every TypeScript block is a module of its own. One marked `no-run` needs something that is not here. */
const blocks = pages.flatMap((page) => {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^```(?:ts|typescript)( no-run)?\n(.*?)^```/gms)].map(
    ({ 1: noRun, 2: code, index }) => {
      const isTest = code.includes("from 'vitest'");
      const name = `${basename(page, '.md')}-line-${text.slice(0, index).split('\n').length}${isTest ? '.test' : ''}`;
      return { name, code, isTest, runs: !noRun };
    },
  );
});

// Inside the package, its own name resolves to the build.
const folder = 'reports/docs';

describe('the code in the docs', () => {
  beforeAll(() => {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    for (const { name, code } of blocks) writeFileSync(join(folder, `${name}.ts`), code);
    const compilerOptions = {
      strict: true,
      target: 'es2022',
      module: 'esnext',
      moduleResolution: 'bundler',
      moduleDetection: 'force',
      skipLibCheck: true,
      types: ['node'],
    };
    const nestFiles = blocks.filter(({ name }) => name.startsWith('nest-')).map(({ name }) => `${name}.ts`);
    const nestOptions = { ...compilerOptions, experimentalDecorators: true, emitDecoratorMetadata: true };
    const write = (file, config) => writeFileSync(join(folder, file), JSON.stringify(config));
    write('tsconfig.json', { compilerOptions, exclude: nestFiles });
    write('tsconfig.nest.json', { compilerOptions: nestOptions, files: nestFiles });
    writeFileSync(join(folder, 'vitest.config.mjs'), 'export default {};');
  });

  it.each(['tsconfig.json', 'tsconfig.nest.json'])('type-checks against the built package, by %s', (config) =>
    expect(run(folder, bin('tsc'), '-p', config)).toBe(''),
  );

  it.each(blocks.filter(({ runs }) => runs))(
    '$name runs, and prints what it says',
    ({ name, code, isTest }) => {
      if (isTest) return expect(run(folder, bin('vitest'), 'run', `${name}.js`)).toContain('passed');
      const printed = run(folder, process.execPath, `${name}.js`).replace(/\p{Cc}\[\d+m/gu, '');
      expect(printed).toBe([...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => `${line}\n`).join(''));
    },
  );
});

it.each(pages)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
    ([, file, anchor]) => {
      const path = file ? join(dirname(page), file) : page;
      return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
