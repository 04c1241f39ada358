import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { FIXTURE_VALUE } from '../../fixtures/value';
import { becomes, useTabs } from './tabs';

const tabs = useTabs();

/** Makes one request of the tier's records, behind the library's back, with `records` in scope. */
const inRecords = (page, request) =>
  page.evaluate(`new Promise((resolve, reject) => {
    const opening = indexedDB.open('rxjs-observable-cache:n');
    opening.onsuccess = () => {
      const transaction = opening.result.transaction('records', 'readwrite');
      const records = transaction.objectStore('records');
      const request = ${request};
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  })`);

/** Playwright does not carry a `Map` out of a page. */
const SPELLED = `(v) => [v.date.getTime(), [...v.map].map(([k, set]) => [k, [...set]]), String(v.big), 'blank' in v, escape(v.text)]`;
const expectFixtureValue = async (page, key) =>
  expect(await page.evaluate(`get(${key}).then(${SPELLED})`)).toEqual([
    FIXTURE_VALUE.date.getTime(),
    [['a', [1, 2]]],
    String(FIXTURE_VALUE.big),
    true,
    escape(FIXTURE_VALUE.text),
  ]);

describe('records in IndexedDB', () => {
  it('come back after a reload with their remaining lifetime, and no load', async () => {
    const page = await tabs.open({ expireAfterWrite: 60_000 });
    const loading = page.evaluate(`get('k').then(flush)`);
    await tabs.answer(0, 'v');
    await loading;
    const { entries } = await page.evaluate('cache.dump()');
    await page.reload();
    await page.evaluate('start({ expireAfterWrite: 60000 })');
    expect(await page.evaluate(`get('k')`)).toBe('v');
    expect((await page.evaluate('cache.dump()')).entries).toEqual(entries);
    expect(tabs.origin.requests).toHaveLength(1);
  });

  it('give back rich and falsy values', async () => {
    const falsy = `[0, false, '', null, undefined]`;
    await (
      await tabs.open()
    ).evaluate(`cache.setAll(${falsy}.entries()).set({ a: 1, b: 2 }, FIXTURE_VALUE); flush()`);
    const reader = await tabs.reader();
    await expectFixtureValue(reader, '{ b: 2, a: 1 }');
    expect(await reader.evaluate('Promise.all([0, 1, 2, 3, 4].map(get))')).toEqual([
      0,
      false,
      '',
      null,
      undefined,
    ]);
  });

  it('are bounded by maxEntries, and expired ones go first', async () => {
    const page = await tabs.open({ tier: { maxEntries: 3 } });
    await page.evaluate(`cache.set('a', 1); flush()`);
    await page.evaluate(`cache.set('b', 1); flush()`);
    await page.evaluate(`cache.set('brief', 1, { expireAfterWrite: 20 }); flush()`);
    await becomes(page, `cache.has('brief')`, false);
    await becomes(page, `cache.set('c', 1), flush().then(() => true)`, true);
    await becomes(page, `cache.set('d', 1), flush().then(() => true)`, true);
    expect(await inRecords(page, 'records.getAllKeys()')).toEqual(['b', 'c', 'd']);
  });

  it('of one batch go in the order of their writes', async () => {
    const page = await tabs.open({ tier: { maxEntries: 3 } });
    await page.evaluate(`for (const key of 'edcba') cache.set(key, 1); flush()`);
    expect(await inRecords(page, 'records.getAllKeys()')).toEqual(['a', 'b', 'c']);
  });

  it('can be cleared by a tab whose database failed to open at first', async () => {
    await (await tabs.open()).evaluate(`cache.set('k', 1); flush()`);
    const failOnce = `indexedDB.open = () => { delete indexedDB.open; throw new DOMException('busy', 'UnknownError') }`;
    const page = await tabs.open({}, failOnce);
    await page.evaluate('cache.clear()');
    await becomes(page, 'flush().then(() => true, () => false)', true);
    expect(await inRecords(page, 'records.getAllKeys()')).toEqual([]);
  });

  it.each([
    [
      'corrupt',
      `{ id: 'k', serial: 5, payload: { format: 1, writtenAt: 0, terms: 7, value: 1 } }`,
      /corrupt or foreign/,
    ],
    ['foreign', `{ id: 'k', hello: 'world' }`, /corrupt or foreign/],
    ['newer', `{ id: 'k', serial: 5, payload: { format: 2 } }`, /format 2, from a newer release/],
  ])('a %s one is a miss with a tier-error', async (_kind, row, reason) => {
    const page = await tabs.open();
    await page.evaluate('cache.clear(); flush()');
    await inRecords(page, `records.put(${row})`);
    const value = page.evaluate(`get('k')`);
    await tabs.answer(0, 'loaded');
    expect([await value, await page.evaluate('errors')]).toEqual(['loaded', [expect.stringMatching(reason)]]);
  });

  it('of another version are misses', async () => {
    await (await tabs.open({ tier: { version: 1 } })).evaluate(`cache.set('k', 1); flush()`);
    expect(await (await tabs.reader({ tier: { version: 2 } })).evaluate(`get('k')`)).toBe('nothing');
  });

  it('of format 1 open', async () => {
    const page = await tabs.open();
    await page.evaluate(`cache.dispose(); ${readFileSync('test/fixtures/indexeddb-v1.js', 'utf8')}`);
    const reader = await tabs.reader({ tier: { name: 'fixture', version: 'a' } });
    await expectFixtureValue(reader, `['user', 1]`);
    expect(await reader.evaluate('cache.dump().entries[0].expiresAt')).toBe(32_503_680_000_000);
    expect(await reader.evaluate(`cache.invalidateTags('users'); get(['user', 1])`)).toBe('nothing');
  });

  it('leave a value that cannot be cloned in memory, and report it', async () => {
    const page = await tabs.open();
    await expect(page.evaluate(`cache.set('k', () => 1); flush()`)).rejects.toThrow(/stays in memory only/);
    expect(await page.evaluate(`[cache.peek('k')(), errors.length]`)).toEqual([1, 1]);
  });
});

describe('the cache works on from memory, and reports a tier-error', () => {
  it.each([
    [
      'IndexedDB is missing',
      `Object.defineProperty(window, 'indexedDB', { value: undefined })`,
      /IndexedDB is missing/,
    ],
    ['BroadcastChannel is missing', 'delete window.BroadcastChannel', /BroadcastChannel is missing/],
    ['Web Locks are missing', 'delete Navigator.prototype.locks', /Web Locks is missing/],
    [
      'IndexedDB refuses',
      `indexedDB.open = () => { throw new DOMException('denied', 'SecurityError') }`,
      /denied/,
    ],
    // Another connection's upgrade, which never ends, keeps ours waiting.
    [
      'IndexedDB hangs',
      `indexedDB.open('rxjs-observable-cache:n').onupgradeneeded = ({ target }) => {
      const store = target.result.createObjectStore('x');
      (function spin() { store.get(1).onsuccess = spin })();
    }`,
      /did not answer within 200 ms/,
    ],
  ])('when %s', async (_what, before, reason) => {
    const page = await tabs.open({ tier: { timeout: 200 } }, before);
    const value = page.evaluate(`get('k')`);
    await tabs.answer(0, 'v');
    expect([await value, await page.evaluate(`get('k')`)]).toEqual(['v', 'v']);
    expect((await page.evaluate('errors'))[0]).toMatch(reason);
    await expect(page.evaluate(`cache.set('x', 1); flush()`)).rejects.toThrow(reason);
    expect(await page.evaluate(`cache.peek('x')`)).toBe(1);
  });

  it('when the quota is full', async () => {
    const page = await tabs.context.newPage();
    await page.goto(tabs.origin.url);
    const devtools = await tabs.context.newCDPSession(page);
    await devtools.send('Storage.overrideQuotaForOrigin', { origin: tabs.origin.url, quotaSize: 200_000 });
    await page.evaluate(`start({}); cache.set('k', 'old'); flush()`);
    const noise = 'Array.from({ length: 40 }, () => crypto.getRandomValues(new Uint8Array(65536)))';
    await expect(page.evaluate(`cache.set('k', ${noise}); flush()`)).rejects.toThrow();
    expect(await page.evaluate(`[cache.peek('k').length, errors[0]]`)).toEqual([
      40,
      expect.stringMatching(/Quota/),
    ]);
    await becomes(page, 'flush().then(() => true, () => false)', true);
    expect(await (await tabs.reader()).evaluate(`get('k')`)).toBe('nothing');
  });

  it('when the origin is past its quota already, and still removes records', async () => {
    const page = await tabs.context.newPage();
    await page.goto(tabs.origin.url);
    const devtools = await tabs.context.newCDPSession(page);
    const limit = (quotaSize) =>
      devtools.send('Storage.overrideQuotaForOrigin', { origin: tabs.origin.url, quotaSize });
    await limit(200_000);
    await page.evaluate(`start({}); cache.set('k', 'old').set('other', 1); flush()`);
    await limit(1);
    // Chromium looks at the quota again only when a write exceeds what it last allowed.
    await expect(
      page.evaluate(
        `cache.set('big', Array.from({ length: 40 }, () => crypto.getRandomValues(new Uint8Array(65536)))); flush()`,
      ),
    ).rejects.toThrow();
    await page.evaluate(`cache.delete('k')`);
    await becomes(page, 'flush().then(() => true, () => false)', true);
    const reader = await tabs.reader();
    expect(await reader.evaluate(`Promise.all([get('k'), get('other')])`)).toEqual(['nothing', 1]);
  });

  it('when its database is deleted, and then makes it anew', async () => {
    const page = await tabs.open();
    await page.evaluate(`cache.set('k', 1); flush()`);
    await page.evaluate(
      `new Promise((done) => (indexedDB.deleteDatabase('rxjs-observable-cache:n').onsuccess = () => done()))`,
    );
    await becomes(page, '[cache.size, errors.length]', [0, 1]);
    await page.evaluate(`cache.set('k', 2); flush()`);
    expect(await (await tabs.reader()).evaluate(`get('k')`)).toBe(2);
  });
});
