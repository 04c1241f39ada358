// Makes docs/images/devtools.png: npx tsx test/e2e/devtools/screenshot.ts
import { readFileSync } from 'node:fs';
import { startSite } from './pages';

const site = await startSite(readFileSync('test/e2e/devtools/scene.js', 'utf8'));
try {
  const { page } = await site.open({
    viewport: { width: 1280, height: 720 },
    deviceScaleFactor: 1.5,
    colorScheme: 'dark',
  });
  await page.clock.runFor(29_500);
  await page.getByRole('separator').hover();
  await page.mouse.down();
  await page.mouse.move(640, 208);
  await page.mouse.up();
  await page.getByRole('option', { name: 'marble-testing' }).click();
  await page.locator('.panel').screenshot({ path: 'docs/images/devtools.png' });
} finally {
  await site.stop();
}
