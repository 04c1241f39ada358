// One user's way through the example application, and then another's, with every state of the screen recorded.
import type { Browser } from 'playwright-core';
import { startCatalogue } from './support/catalogue';

export interface Screen {
  user: string | undefined;
  spinners: number;
  pigments: string[];
  favourites: string[];
  comments: string[];
  alerts: number;
}

export interface Step {
  /** The screen before the step, and after each change to the document, whether or not that was painted. */
  screens: Screen[];
  requests: string[];
}

/** Runs in the page. It is text so that no compiler adds helpers to it. */
const RECORDER = `
  window.journey = { screens: [], inFlight: 0, lastActivity: 0, timeAway: 0 };
  const all = (selector) => [...document.querySelectorAll(selector)];
  const nameOf = (heart) => heart.ariaLabel.replace('Favourite ', '');
  new MutationObserver(() => {
    journey.lastActivity = performance.now();
    const screen = JSON.stringify({
      user: all('[aria-label=User] [aria-pressed=true]')[0]?.textContent.trim(),
      spinners: all('main [role=progressbar]').length,
      pigments: all('app-heart button').map(nameOf),
      favourites: all('app-heart [aria-pressed=true]').map(nameOf),
      comments: all('.comments li').map((item) => item.querySelector('strong').textContent + ': ' + item.querySelector('p').textContent),
      alerts: all('main [role=alert]').length,
    });
    if (screen !== journey.screens.at(-1)) journey.screens.push(screen);
  }).observe(document, { subtree: true, childList: true, attributes: true, characterData: true });

  const send = fetch;
  window.fetch = (...args) => {
    journey.inFlight++;
    return send(...args).finally(() => {
      journey.inFlight--;
      journey.lastActivity = performance.now();
    });
  };
  const now = Date.now;
  Date.now = () => now() + journey.timeAway;`;

const AT_REST = `!journey.inFlight && performance.now() - journey.lastActivity > 500
  && !document.querySelector('main [role=progressbar], main [aria-busy=true]')`;

/** As when a laptop is opened again: the date has moved on, though no timer has run. */
const RETURN_AFTER_TEN_MINUTES = `journey.timeAway += 600_000;
  document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));`;

/** Walks through one build. `outage` is apart from `steps`, since its number of retries depends on the time taken. */
export async function walk(browser: Browser, configuration: string) {
  const server = await startCatalogue(configuration);
  const page = await browser.newPage();
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (line) => {
    if (line.type() === 'error' && !line.text().startsWith('Failed to load resource'))
      errors.push(line.text());
  });

  const press = (name: string) => page.getByRole('button', { name, exact: true }).click();
  const follow = (name: string | RegExp) => page.getByRole('link', { name, exact: true }).first().click();
  const setServer = async (mode: string) => {
    await press(mode);
    await page.getByRole('button', { name: mode, pressed: true }).waitFor();
  };
  const comeBack = () => page.evaluate(RETURN_AFTER_TEN_MINUTES);

  async function record(actions: Record<string, () => Promise<unknown>>) {
    const steps: Record<string, Step> = {};
    for (const [name, act] of Object.entries(actions)) {
      const before = (await server.requests()).length;
      await page.evaluate('journey.screens = journey.screens.slice(-1)');
      await act();
      await page.evaluate('journey.lastActivity = performance.now()');
      await page.waitForFunction(AT_REST, undefined, { polling: 50 });
      const screens = await page.evaluate<string[]>('journey.screens');
      steps[name] = {
        screens: screens.map((text) => JSON.parse(text)),
        requests: (await server.requests()).slice(before),
      };
    }
    return steps;
  }

  try {
    await page.addInitScript(RECORDER);
    await page.goto(server.url);
    const steps = await record({
      'sign in': () => press('Sign in as Ada'),
      'next page': () => follow('2'),
      'previous page': () => follow('1'),
      'open the feed': () => follow('Feed'),
      'show older': () => press('Show older'),
      'back to the list': () => follow('Catalogue'),
      'open a detail': () => follow(/^Viridian/),
      favourite: () => press('Favourite Viridian'),
      comment: async () => {
        await page.getByLabel('Comment').fill('Good for sea water.');
        await press('Post');
      },
      'list after the writes': () => follow('Catalogue'),
      'feed after the writes': () => follow('Feed'),
      'detail again': () => follow('Viridian'),
      'list again': () => follow('Catalogue'),
      'two favourites on a slow server': async () => {
        await setServer('slow');
        // In one go, so that the two writes overlap however slow the machine is.
        await page.evaluate(`for (const name of ['Vermilion', 'Cerulean'])
          document.querySelector('[aria-label="Favourite ' + name + '"]').click()`);
        await setServer('normal');
      },
      'return to the tab': async () => {
        await fetch(`${server.url}api/pigments/madder/favourite?elsewhere`, {
          method: 'PUT',
          headers: { authorization: 'Bearer Ada' },
          body: '{ "favourite": false }',
        });
        await comeBack();
      },
      'change user': () => press('Ben'),
      "second user's feed": () => follow('Feed'),
      "second user's detail": () => follow('Viridian'),
      "second user's list": () => follow('Catalogue'),
    });
    const returned = steps['return to the tab'];
    returned.requests = returned.requests.filter((line) => !line.endsWith('?elsewhere'));

    const outage = await record({
      'favourite on a failing server': async () => {
        await setServer('failing');
        await press('Favourite Viridian');
        await page.getByText('Not saved').waitFor();
        await page.getByRole('alert').waitFor();
      },
      'return while offline': async () => {
        await setServer('offline');
        const failed = page.waitForEvent('requestfailed');
        await comeBack();
        await failed;
      },
      recover: async () => {
        await setServer('normal');
        const answered = page.waitForResponse(
          (response) => response.url().includes('/api/') && response.ok(),
        );
        await comeBack();
        await answered;
      },
    });
    return { steps, outage, errors };
  } finally {
    await page.close();
    await server.stop();
  }
}

export const countRequests = (steps: Record<string, Step>): number =>
  Object.values(steps).flatMap(({ requests }) => requests).length;

/** How many times a spinner appeared. */
export function countSpinners(steps: Record<string, Step>): number {
  const appearances = Object.values(steps).flatMap(({ screens }) =>
    screens.slice(1).map(({ spinners }, index) => Math.max(0, spinners - screens[index].spinners)),
  );
  return appearances.reduce((sum, count) => sum + count, 0);
}
