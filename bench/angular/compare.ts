// Builds the example application on this library and on TanStack Query, and walks through each in Chromium.
// Run `npm run build` first. With --built, it takes the two builds as they are.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { countRequests, countSpinners, walk } from '../../test/e2e/angular-journey';
import { buildCatalogue, EXAMPLE } from '../../test/e2e/support/catalogue';
import { launchChromium } from '../../test/e2e/support/chromium';

const RIVALS = [
  { name: 'rxjs-observable-cache', configuration: 'production', dataLayer: 'data.ts' },
  { name: 'TanStack Query', configuration: 'tanstack', dataLayer: 'data.tanstack.ts' },
];

/** Lines of code, without imports, comments, blank lines or the twin's adapter to the shared screens. */
function countLines(file: string): number {
  const [source] = readFileSync(join(EXAMPLE, 'src/app', file), 'utf8').split('// Not counted');
  const lines = source.replace(/^import [^;]+;/gm, '').split('\n');
  return lines.filter((line) => !/^\s*($|\/\/|\/\*)/.test(line)).length;
}

/** The data layer with its library, but without Angular and RxJS. */
function bundleAlone(file: string): Uint8Array {
  const { outputFiles } = buildSync({
    entryPoints: [join(EXAMPLE, 'src/app', file)],
    external: ['@angular/*', 'rxjs'],
    define: { ngDevMode: 'false' },
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].contents;
}

const gzippedKilobytes = (code: Uint8Array): number => Math.round(gzipSync(code).length / 100) / 10;

if (!process.argv.includes('--built'))
  await buildCatalogue(...RIVALS.map(({ configuration }) => configuration));
const browser = await launchChromium();
const totals: Record<string, object> = {};
const byStep: Record<string, Record<string, string>> = {};
try {
  for (const { name, configuration, dataLayer } of RIVALS) {
    const { steps } = await walk(browser, configuration);
    const script = readFileSync(join(EXAMPLE, 'dist', configuration, 'browser/main.js'));
    totals[name] = {
      requests: countRequests(steps),
      spinners: countSpinners(steps),
      lines: countLines(dataLayer),
      'application, kB': gzippedKilobytes(script),
      'data layer alone, kB': gzippedKilobytes(bundleAlone(dataLayer)),
    };
    for (const [title, step] of Object.entries(steps))
      (byStep[title] ??= {})[name] = `${step.requests.length} requests, ${countSpinners({ step })} spinners`;
  }
} finally {
  await browser.close();
}
console.table(byStep);
console.table(totals);
