import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { LIBRARY, startSite } from './pages';

/** Gives tests a way to open pages, and fails one whose page threw or broke its policy. */
export function usePanel(contents = LIBRARY, siteOptions = {}) {
  let site;
  const opened = [];
  beforeAll(async () => void (site = await startSite(contents, siteOptions)));
  afterEach(async () => {
    const pages = opened.splice(0);
    await Promise.all(pages.map(({ page }) => page.close()));
    expect(pages.flatMap(({ faults }) => faults)).toEqual([]);
  });
  afterAll(() => site?.stop());

  /** Runs `setUp` in a new page, and lets the panel catch up. */
  return async (setUp, options = {}) => {
    const { page, faults } = await site.open(options);
    opened.push({ page, faults });
    const wait = (time = 200) => page.clock.runFor(time);
    const run = async (script, argument) => {
      const result = await page.evaluate(script, argument);
      if (!options.realTime) await wait();
      return result;
    };
    await run(setUp);
    return {
      page,
      wait,
      run,
      texts: (selector) => page.locator(selector).allTextContents(),
      titles: (selector) => page.locator(selector).evaluateAll((all) => all.map(({ title }) => title)),
      select: (key) => page.getByRole('option').filter({ hasText: key }).and(page.locator('.row')).click(),
      async press(name) {
        await page.getByRole('button', { name }).first().click();
        if (!options.realTime) await wait();
      },
    };
  };
}
