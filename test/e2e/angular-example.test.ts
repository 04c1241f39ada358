import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { buildCatalogue, startCatalogue } from './support/catalogue';
import { launchChromium } from './support/chromium';

let browser: Browser;
let server: Awaited<ReturnType<typeof startCatalogue>>;
let page: Page;
let errors: string[];

beforeAll(async () => {
  await buildCatalogue();
  browser = await launchChromium();
});
afterAll(() => browser?.close());

beforeEach(async () => {
  server = await startCatalogue();
  page = await browser.newPage();
  errors = [];
  page.on('console', (line) => line.type() === 'error' && errors.push(line.text()));
  page.on('pageerror', (error) => errors.push(error.message));
});
afterEach(async () => {
  await page.close();
  await server.stop();
  expect(errors).toEqual([]);
});

const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 20_000 });
const figure = (name: string) => () => page.locator(`dt:text-is("${name}") + dd`).textContent();
const total = async () => Object.values(await server.requests()).reduce((sum, count) => sum + count, 0);
const listShown = () => eventually(() => page.locator('app-list [aria-busy=false]').count()).toBe(9);
const detailShown = (name: string) => page.getByRole('heading', { name, exact: true }).waitFor();
const click = (name: string) => page.getByRole('button', { name }).click();

async function openList(): Promise<void> {
  await page.goto(server.url);
  await listShown();
}

async function openDetail(name: string): Promise<void> {
  await page.getByRole('link', { name }).click();
  await detailShown(name);
}

async function setServer(label: string, on: boolean): Promise<void> {
  const done = page.waitForResponse((response) => response.request().method() === 'PUT');
  await page.getByLabel(label).setChecked(on);
  await done;
}

it('makes one request for three components that need one item', async () => {
  await page.goto(`${server.url}viridian`);
  await detailShown('Viridian');
  expect(await page.locator('app-card strong').textContent()).toBe('Viridian');
  expect(await page.getByLabel('Name').inputValue()).toBe('Viridian');
  expect(await server.requests()).toEqual({ 'GET /api/pigments/viridian': 1 });
  await eventually(figure('Shared loads')).toBe('2');
  await eventually(figure('Requests saved')).toBe('2');
});

it('makes no request on opening an item or going back', async () => {
  await openList();
  expect(await total()).toBe(10);
  await openDetail('Indigo');
  await page.goBack();
  await listShown();
  expect(await total()).toBe(10);
  await eventually(figure('Hits')).toBe('12');
});

it('shows an edit in the detail and the list, with no request but the PUT', async () => {
  await openList();
  const before = await server.requests();
  await openDetail('Indigo');
  await page.getByLabel('Name').fill('Woad');
  await page.getByLabel('Price').fill('13.5');
  await click('Save');
  await detailShown('Woad');
  await page.goBack();
  await listShown();
  expect(await page.getByRole('link', { name: 'Woad' }).textContent()).toContain('€13.50');
  expect(await server.requests()).toEqual({ ...before, 'PUT /api/pigments/indigo': 1 });
});

it('keeps the data on screen when a refresh fails, and recovers by itself', async () => {
  await page.goto(`${server.url}viridian`);
  await detailShown('Viridian');
  await setServer('Failing server', true);
  await click('Refresh');
  await page.getByText('The refresh failed').waitFor();
  expect(await page.locator('app-card strong').textContent()).toBe('Viridian');
  expect(await total()).toBeGreaterThanOrEqual(2);

  await setServer('Failing server', false);
  await page.getByRole('alert').waitFor({ state: 'detached' });
  // The browser itself logs each 503, and nothing else is logged.
  const failures = (await total()) - 2;
  expect(errors.splice(0)).toEqual(Array(failures).fill(expect.stringContaining('status of 503')));
});

it('refreshes on schedule, and keeps the data on screen while the server is slow', async () => {
  await page.clock.install();
  await page.goto(`${server.url}viridian`);
  await detailShown('Viridian');
  await setServer('Slow server', true);
  await page.clock.fastForward(30_000);
  await page.locator('app-card', { hasText: /reloading.*Viridian/ }).waitFor();
  await eventually(figure('Refreshes')).toBe('1');
  expect(await total()).toBe(2);
});

it('shows evictions when the cache shrinks, and loads only those again', async () => {
  await openList();
  await openDetail('Indigo');
  await page.getByRole('slider').fill('3');
  await eventually(figure('size')).toBe('5');
  const entries = await page.locator('aside li').allTextContents();
  expect([entries[0], entries.length]).toEqual(['indigo', 4]);
  await page.goBack();
  await listShown();
  expect(await total()).toBeLessThanOrEqual(16);
  expect(await total()).toBeGreaterThanOrEqual(15);
});

/** How many records the page's IndexedDB databases hold for the list and its items. */
const persisted = () =>
  page.evaluate(`(async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    let text = '';
    for (const { name } of await indexedDB.databases()) {
      const database = await done(indexedDB.open(name));
      for (const store of database.objectStoreNames) {
        text += JSON.stringify(await done(database.transaction(store).objectStore(store).getAll()));
      }
      database.close();
    }
    return text.match(/"colour"|"ultramarine","vermilion"/g)?.length;
  })()`);

it('makes no request after a reload once the browser tier is on', async () => {
  await openList();
  await Promise.all([page.waitForEvent('load'), page.getByLabel('Keep across reloads').click()]);
  await listShown();
  expect(await total()).toBe(20);
  await eventually(persisted).toBe(10);
  await page.reload();
  await listShown();
  await page.getByRole('link', { name: 'Indigo' }).waitFor();
  expect(await total()).toBe(20);
});
