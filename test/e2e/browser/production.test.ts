import { describe, expect, it } from 'vitest';
import { until } from '../support/until';
import { becomes, useTabs } from './tabs';

const tabs = useTabs();

it('a cold getMany of 1,000 keys is stored whole', async () => {
  const page = await tabs.open({ tier: { timeout: 3000 } });
  const all = `forkJoin([...Array(1000).keys()].map((key) => cache.get(key, () => key)))`;
  await page.evaluate(`firstValueFrom(${all}).then(flush)`);
  expect(await page.evaluate('errors')).toEqual([]);
  const stored = 'firstValueFrom(cache.getMany(Array(1000).keys())).then(({ size }) => size)';
  expect(await (await tabs.reader()).evaluate(stored)).toBe(1000);
});

it('four tabs count to 2,000 with atomic updates', { timeout: 300_000 }, async () => {
  const pages = await Promise.all(
    [0, 1, 2, 3].map(() => tabs.reader({ tier: { atomic: true, timeout: 60_000 } })),
  );
  const count = async () => {
    const results = [];
    while (results.length < 500)
      results.push(await window.firstValueFrom(window.cache.mutate('n', (n = 0) => n + 1)));
    return results;
  };
  const results = (await Promise.all(pages.map((page) => page.evaluate(count)))).flat();
  expect([new Set(results).size, await (await tabs.reader()).evaluate(`get('n')`)]).toEqual([2000, 2000]);
});

describe('a tab that waits for a load', () => {
  it('goes on waiting for one that answers, though its timers never run', async () => {
    const noTimers = () => void (window.setTimeout = window.setInterval = () => 0);
    const [slow, other] = [await tabs.open({}, noTimers), await tabs.open()];
    await slow.evaluate(`void get('k')`);
    await tabs.requested(1);
    await other.evaluate(`
      window.answers = 0;
      new BroadcastChannel('rxjs-observable-cache:n').onmessage = ({ data }) => data.alive && answers++;
      get('k').then((value) => (window.result = value)); 0`);
    // Questions are a quarter of a second apart, and a silent tab is given three seconds.
    await until(async () => expect(await other.evaluate('answers')).toBeGreaterThan(16), 60_000);
    await tabs.answer(0, 'v');
    await becomes(other, 'window.result', 'v');
    expect(tabs.origin.requests).toHaveLength(1);
  });
});

describe('when a page is left right after a change', () => {
  /** Keeps the page's transactions from starting, so that they are lost every time and not just often. */
  const HOLD_UP = `new Promise((held) => {
    indexedDB.open('rxjs-observable-cache:n').onsuccess = ({ target }) => {
      const store = target.result.transaction(['records', 'leases', 'meta'], 'readwrite').objectStore('meta');
      (function spin() { store.get('clock').onsuccess = spin; held() })();
    };
  })`;
  const leaveAfter = async (page, change) => {
    await page.evaluate(`${change}; location.assign('/login')`);
    await page.waitForURL('**/login');
  };

  it.each([
    `cache.clear()`,
    `cache.delete('k')`,
    `cache.invalidateTags('tk')`,
    `cache.set('k', 'newer')`,
    `cache.clear(); cache.dispose()`,
  ])('the next page does not get the record after %s', async (change) => {
    const page = await tabs.open();
    await page.evaluate(`cache.set('k', 'secret'); flush().then(() => ${HOLD_UP})`);
    await leaveAfter(page, change);
    expect(await page.evaluate(`start({ loader: false }); get('k')`)).not.toBe('secret');
    expect(await page.evaluate('localStorage.length')).toBe(0);
  });

  it('the next user never gets the record, in 15 logouts', async () => {
    const page = await tabs.reader();
    for (let logout = 0; logout < 15; logout++) {
      await page.evaluate(`cache.set('k', 'secret'); flush()`);
      await Promise.all([
        page.waitForEvent('load'),
        page.evaluate(`cache.clear(); location.assign('/login?${logout}')`),
      ]);
      expect(await page.evaluate(`start({ loader: false }); get('k')`)).toBe('nothing');
    }
  });

  it('a tab that stays open finishes the logout', async () => {
    const [page, other] = [await tabs.open(), await tabs.reader()];
    await page.evaluate(`cache.set('k', 'secret'); flush()`);
    await becomes(other, `get('k').then(() => cache.peek('k'))`, 'secret');
    await page.evaluate(HOLD_UP);
    await leaveAfter(page, 'cache.clear()');
    await becomes(other, `get('k')`, 'nothing');
  });
});

it('a cache does not repeat the removals of another on its page', async () => {
  const page = await tabs.open();
  await page.evaluate(`
    const other = new BroadcastChannel('rxjs-observable-cache:n');
    window.heard = [];
    other.onmessage = ({ data }) => heard.push(...data.notices.map(({ id }) => id));
    start({});
    start({});
    cache.delete('k');
    flush()`);
  await page.evaluate(`start({}); cache.delete('last'); flush()`);
  await becomes(page, 'heard', ['k', 'last']);
});

it('a Blob is stored as it is', async () => {
  await (await tabs.open()).evaluate(`cache.set('k', { file: new Blob(['text']) }); flush()`);
  expect(await (await tabs.reader()).evaluate(`get('k').then(({ file }) => file.text())`)).toBe('text');
});
