import { MARKUP, startShop } from '../angular/support/shop-server';
import { build } from 'esbuild';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { launchChromium } from './support/chromium';

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

async function bundle(polyfill: string): Promise<string> {
  const contents = `${polyfill}
    import { Shop, shopConfig } from '../angular/support/shop';
    import { bootstrapApplication } from '@angular/platform-browser';
    const app = await bootstrapApplication(Shop, shopConfig(location.origin));
    await app.whenStable();
    document.body.dataset.stable = '';`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  return (await build({ stdin, bundle: true, format: 'esm', write: false })).outputFiles[0].text;
}

it.each([
  ['without zone.js', '', 0],
  ['with zone.js', "import 'zone.js';", 0],
  ['with a clock that is a day ahead', '', 86_400_000],
])('hydrates a server render %s, and repeats no request', async (_, polyfill, skew) => {
  const shop = await startShop(await bundle(polyfill));
  onTestFinished(async () => void (await shop.close()));
  const page = await browser.newPage();
  const logs: string[] = [];
  page.on('console', (line) => logs.push(`${line.type()}: ${line.text()}`));
  page.on('pageerror', (error) => logs.push(`error: ${error.message}`));
  await page.addInitScript(`{
    const [now, origin] = [Date.now, performance.timeOrigin];
    Date.now = () => now() + ${skew};
    Object.defineProperty(performance, 'timeOrigin', { value: origin + ${skew} });
  }`);

  await page.goto(shop.origin);
  await page.waitForSelector('body[data-stable]');
  expect(await page.locator('p').allTextContents()).toEqual([MARKUP, 'resolved', 'text of /api/news', '']);
  expect(await page.title()).toBe('Shop');
  expect([...shop.requests].sort()).toEqual(['/api/news', '/api/notes/first']);

  await page.getByRole('button').click();
  await page.getByText('text of /api/notes/second').waitFor();
  expect(logs.join('\n')).toContain('Angular hydrated 1 component(s)');
  expect(logs.filter((line) => /^(error|warning)/.test(line))).toEqual([]);
});
