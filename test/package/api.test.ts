import { mkdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { expect, it } from 'vitest';
import { ENTRIES } from './manifest';

// After a deliberate addition to the API: npm run test:package -- api --update
it.each(ENTRIES.map(({ name }) => name))('the API of %s is as reported, and documented', async (entry) => {
  const reportFolder = resolve('reports/api');
  mkdirSync(reportFolder, { recursive: true });
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'esnext',
    moduleResolution: 'bundler',
    types: [],
  };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(`dist/${entry}.d.ts`),
      compiler: { overrideTsconfig: { compilerOptions, files: [`dist/${entry}.d.ts`] } },
      apiReport: {
        enabled: true,
        reportFileName: entry,
        reportFolder,
        reportTempFolder: reportFolder,
        includeForgottenExports: true,
      },
      newlineKind: 'lf',
    },
  });
  Extractor.invoke(config, { localBuild: true, messageCallback: (message) => (message.handled = true) });
  const report = readFileSync(`${reportFolder}/${entry}.api.md`, 'utf8');
  expect(report).not.toContain('(undocumented)');
  await expect(report).toMatchFileSnapshot(resolve(`docs/api/${entry}.api.md`));
});
