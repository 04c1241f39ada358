import { build } from 'esbuild';
import { beforeAll, expect, it } from 'vitest';
import { BACKEND_CASES } from '../../tiers/support/backend-suite';
import { CACHE_CASES } from '../../tiers/support/cache-suite';
import { useTabs } from './tabs';

const SUITES = `
  import { browserTier } from 'rxjs-observable-cache/browser';
  import { BrowserBackend } from './src/tiers/browser/backend';
  import { BACKEND_CASES, makeKit } from './test/tiers/support/backend-suite';
  import { CACHE_CASES, runCase } from './test/tiers/support/cache-suite';

  window.runBackendCase = async (index) => {
    const kit = await makeKit((listener) => new BrowserBackend('backend ' + index, 1000, listener));
    return BACKEND_CASES[index][1](kit).finally(kit.close);
  };
  window.runCacheCase = (index) =>
    runCase(CACHE_CASES[index][1], ({ lease, ...options } = {}) =>
      browserTier({ name: 'caches ' + index, timeout: 30000, ...options }));`;

const tabs = useTabs({ profile: 'for all tests' });
const numbered = (cases) => cases.map(([title, , expected], index) => [title, index, expected]);
let page;

beforeAll(async () => {
  const bundle = await build({ stdin: { contents: SUITES, resolveDir: '.' }, bundle: true, write: false });
  page = await tabs.open();
  await page.addScriptTag({ content: bundle.outputFiles[0].text });
});

it.each(numbered(BACKEND_CASES))('the browser backend %s', async (_title, index, expected) => {
  expect(await page.evaluate(`runBackendCase(${index})`)).toEqual(expected);
});

it.each(numbered(CACHE_CASES))('caches on one IndexedDB %s', async (_title, index, expected) => {
  expect(await page.evaluate(`runCacheCase(${index})`)).toEqual(expected);
});
