import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { bin, run } from './install';

it.each(['false', 'true'])('types are inferred and narrow, with experimentalDecorators %s', (legacy) => {
  const options = [
    '--strict',
    '--noEmit',
    '--skipLibCheck',
    '--target',
    'es2022',
    '--module',
    'esnext',
    '--moduleResolution',
    'bundler',
  ];
  expect(run('.', bin('tsc'), ...options, '--experimentalDecorators', legacy, 'test/package/types.ts')).toBe(
    '',
  );
});

it.each([false, true])(
  '@Cached on an async method names @CachedAsync, with experimentalDecorators %s',
  (legacy) => {
    // Inside the package, its own name resolves to the build.
    const file = resolve('test/package/async-method.ts');
    const source = `import { Cached } from 'rxjs-observable-cache';
    export class Users { @Cached() async find(id: string) { return id; } }`;
    const options = {
      strict: true,
      skipLibCheck: true,
      types: [],
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      experimentalDecorators: legacy,
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (name) => (name === file ? source : ts.sys.readFile(name));
    const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([file], options, host));
    expect(ts.formatDiagnostics(diagnostics, host)).toContain('use @CachedAsync');
  },
);
