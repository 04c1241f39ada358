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
  for (let i = 0; i < 2; i++) await page.getByRole('separator').press('ArrowUp');
  await page.getByRole('option', { name: 'marble-testing' }).click();
  await page.locator('.panel').screenshot({ path: 'docs/images/devtools.png' });
} finally {
  await site.stop();
}
