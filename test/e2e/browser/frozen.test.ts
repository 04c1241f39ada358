// Playwright keeps every page in focus, and such a page cannot be frozen. So these tests drive Chromium by Puppeteer.
import puppeteer from 'puppeteer-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { chromiumOptions } from '../support/chromium';
import { until } from '../support/until';
import { becomes, startPageOrigin } from './tabs';

const CHANNEL = 'rxjs-observable-cache:n';

let browser, origin;
beforeAll(async () => {
  const { executablePath, args } = chromiumOptions();
  // Playwright turns the sandbox off too: it cannot start in a container.
  browser = await puppeteer.launch({ executablePath, args: [...args, '--no-sandbox'], pipe: true });
  origin = await startPageOrigin();
});
afterAll(() => Promise.all([browser?.close(), origin?.stop()]));

async function open(options = {}) {
  const page = await browser.newPage();
  await page.goto(origin.url);
  await page.evaluate((options) => window.start(options), options);
  return page;
}

/** Returns a function that thaws the page, and checks that it had been frozen. */
async function freeze(page) {
  await page.evaluate(`document.addEventListener('freeze', () => (window.wasFrozen = true))`);
  const devtools = await page.createCDPSession();
  await devtools.send('Page.setWebLifecycleState', { state: 'frozen' });
  return async () => {
    await devtools.send('Page.setWebLifecycleState', { state: 'active' });
    expect(await page.evaluate('window.wasFrozen')).toBe(true);
  };
}

const requested = (count) => until(() => expect(origin.requests).toHaveLength(count));

it('a load is taken over from a frozen tab, whose late result is not stored', async () => {
  const [frozen, other] = [await open(), await open()];
  await frozen.evaluate(`void get('k')`);
  await requested(1);
  const thaw = await freeze(frozen);
  const waiting = other.evaluate(`get('k').then((value) => flush().then(() => value))`);
  await requested(2);
  origin.requests[1].answer('taken over');
  expect(await waiting).toBe('taken over');

  await thaw();
  origin.requests[0].answer('late');
  await frozen.evaluate(`get('k').then(flush)`);
  expect(await (await open({ loader: false })).evaluate(`get('k')`)).toBe('taken over');
});

it("an update takes the lock from a frozen tab, whose own then runs again on the other's result", async () => {
  const options = { tier: { atomic: true } };
  const [frozen, other] = [await open(options), await open(options)];
  await frozen.evaluate(`
    window.seen = [];
    const gate = new Promise((resolve) => (window.goOn = resolve));
    window.result = firstValueFrom(cache.mutate('n', (n = 0) => (seen.push(n), gate.then(() => n + 1)))); 0`);
  await becomes(frozen, 'seen', [0]);
  const thaw = await freeze(frozen);
  expect(await other.evaluate(`firstValueFrom(cache.mutate('n', (n = 0) => n + 1))`)).toBe(1);

  await thaw();
  expect(await frozen.evaluate(`goOn(), result.then((n) => [n, seen])`)).toEqual([2, [0, 1]]);
});

it('a frozen tab that watches a key holds nobody up, and catches up when it is thawed', async () => {
  const options = { loader: false, tier: { timeout: 3000 } };
  const [frozen, other] = [await open(options), await open(options)];
  await frozen.evaluate(`cache.set('w', 0).watch('w').subscribe(), flush()`);
  const thaw = await freeze(frozen);
  await other.evaluate(`(async () => {
    for (let n = 1; n <= 20; n++) cache.set('w', n), await flush();
    cache.invalidate('w'), await flush();
    await firstValueFrom(cache.get('w', () => 'last')), await flush();
  })()`);
  expect(await other.evaluate('errors')).toEqual([]);

  await thaw();
  expect(await frozen.evaluate(`get('w')`)).toBe('last');
});

it('a tab that has missed very many messages while frozen drops what it holds', async () => {
  const [frozen, other] = [await open({ loader: false }), await open({ loader: false })];
  await frozen.evaluate(`cache.set('m', 'old'), flush()`);
  await frozen.evaluate(`window.heard = 0; new BroadcastChannel('${CHANNEL}').onmessage = () => heard++; 0`);
  const thaw = await freeze(frozen);
  await other.evaluate(`cache.invalidate('m'), flush()`);
  await other.evaluate(`
    const channel = new BroadcastChannel('${CHANNEL}');
    for (let n = 0; n < 1500; n++) channel.postMessage({ serial: 0, notices: [], ended: [] })`);
  await becomes(frozen, 'heard', 1501);
  expect(await frozen.evaluate(`cache.has('m')`)).toBe(true);

  await thaw();
  expect(await frozen.evaluate(`cache.has('m')`)).toBe(false);
});
