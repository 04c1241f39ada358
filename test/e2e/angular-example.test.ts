import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { countRequests, countSpinners, type Screen, walk } from './angular-journey';
import { buildCatalogue, EXAMPLE, startCatalogue } from './support/catalogue';
import { launchChromium } from './support/chromium';

let browser: Browser;
let ours: Awaited<ReturnType<typeof walk>>;
let twin: typeof ours;

beforeAll(async () => {
  await buildCatalogue('production', 'tanstack', 'development');
  browser = await launchChromium();
  ours = await walk(browser, 'production');
  twin = await walk(browser, 'tanstack');
}, 900_000);
afterAll(() => browser?.close());

/** The values that one part of the screen took during a step, in order. */
function changes<T>(name: string, part: (screen: Screen) => T): T[] {
  const values = (ours.steps[name] ?? ours.outage[name]).screens.map(part);
  return values.filter(
    (value, index) => !index || JSON.stringify(value) !== JSON.stringify(values[index - 1]),
  );
}
const isFavourite = (name: string) => (screen: Screen) => screen.favourites.includes(name);
/** The screens of a step that goes to another page, from the first on which that page has content. */
const arrivals = (name: string, part: 'pigments' | 'comments') =>
  ours.steps[name].screens.slice(1).filter((screen) => screen[part].length);

it('logs no error', () => expect([ours.errors, twin.errors]).toEqual([[], []]));

it('shows a spinner only for what it has never had', () => {
  const spinning = Object.entries(ours.steps).flatMap(([name, step]) =>
    Array(countSpinners({ step })).fill(name),
  );
  // The two details wait for their comments only.
  expect(spinning).toEqual([
    'sign in',
    'open the feed',
    'show older',
    'open a detail',
    'change user',
    "second user's feed",
    "second user's detail",
  ]);
  const waiting = ours.steps['open a detail'].screens.filter(({ spinners }) => spinners);
  for (const { pigments } of waiting) expect(pigments).toEqual(['Viridian']);
});

it('goes from page to page with nothing in between', () => {
  expect(changes('next page', ({ pigments }) => pigments[0])).toEqual(['Ultramarine', 'Burnt sienna']);
  expect(changes('previous page', ({ pigments }) => pigments[0])).toEqual(['Burnt sienna', 'Ultramarine']);
  expect(changes('show older', ({ comments }) => comments.length)).toEqual([5, 10]);
});

it('shows each write once, with no flicker, also when two overlap', () => {
  expect(changes('favourite', isFavourite('Viridian'))).toEqual([false, true]);
  expect(changes('comment', ({ comments }) => comments.length)).toEqual([1, 2]);
  for (const name of ['Vermilion', 'Cerulean'])
    expect(changes('two favourites on a slow server', isFavourite(name))).toEqual([false, true]);
});

it('shows no screen from before a write', () => {
  for (const name of ['list after the writes', 'detail again'])
    expect(new Set(arrivals(name, 'pigments').map(isFavourite('Viridian')))).toEqual(new Set([true]));
  const newest = arrivals('feed after the writes', 'comments').map(({ comments }) => comments[0]);
  expect(new Set(newest)).toEqual(new Set(['You: Good for sea water.']));
});

it('takes in a change from elsewhere on return to the tab, with the list on screen throughout', () => {
  expect(changes('return to the tab', isFavourite('Rose madder'))).toEqual([true, false]);
  expect(changes('return to the tab', ({ pigments }) => pigments.length)).toEqual([6]);
});

it('shows nothing of the first user once the second has signed in', () => {
  const screens = Object.values(ours.steps).flatMap((step) =>
    step.screens.filter(({ user }) => user === 'Ben'),
  );
  expect(new Set(screens.flatMap(({ favourites }) => favourites))).toEqual(new Set(['Yellow ochre']));
  const comments = screens.flatMap((screen) => screen.comments.filter((text) => text.includes('sea water')));
  expect(new Set(comments)).toEqual(new Set(['Ada: Good for sea water.']));
});

it('takes back a refused favourite, keeps the list through an outage, and recovers', () => {
  expect(changes('favourite on a failing server', isFavourite('Viridian'))).toEqual([false, true, false]);
  for (const name of Object.keys(ours.outage))
    expect(changes(name, ({ pigments, spinners }) => [pigments.length, spinners])).toEqual([[6, 0]]);
  expect(ours.outage.recover.screens.at(-1)!.alerts).toBe(0);
});

it('ends each step as TanStack Query does, with no more spinners, and one more request after overlapping writes', () => {
  // Only the first comments, since TanStack Query reopens a feed at its old length, and `watchPages` at one page.
  const endings = ({ steps }: typeof ours) =>
    Object.values(steps)
      .map(({ screens }) => screens.at(-1)!)
      .map((screen) => ({ ...screen, comments: screen.comments.slice(0, 5) }));
  expect(endings(ours)).toEqual(endings(twin));
  const dearer = Object.keys(ours.steps).filter(
    (name) => ours.steps[name].requests.length > twin.steps[name].requests.length,
  );
  expect(dearer).toEqual(['two favourites on a slow server']);
  expect(countRequests(ours.steps)).toBeLessThanOrEqual(countRequests(twin.steps) + 1);
  expect(countSpinners(ours.steps)).toBeLessThanOrEqual(countSpinners(twin.steps));
});

it('has the devtools in a development build, and none of their code in a production build', async () => {
  const scripts = (configuration: string) => {
    const folder = join(EXAMPLE, 'dist', configuration, 'browser');
    return readdirSync(folder)
      .filter((name) => name.endsWith('.js'))
      .map((name) => readFileSync(join(folder, name), 'utf8'));
  };
  expect(scripts('production')).toHaveLength(1);
  for (const text of ['Joined the same request', 'prefers-color-scheme'])
    expect(['development', 'production'].map((name) => scripts(name).join().includes(text))).toEqual([
      true,
      false,
    ]);

  const server = await startCatalogue('development');
  try {
    const page = await browser.newPage();
    await page.goto(server.url);
    await page.getByRole('button', { name: /devtools/i }).waitFor();
  } finally {
    await server.stop();
  }
});
