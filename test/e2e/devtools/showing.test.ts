import { describe, expect, it } from 'vitest';
import { usePanel } from './panel';

const open = usePanel();

describe('the diagram', () => {
  it('shows a load as a bar, and its miss, joins, write, hits and eviction as marbles in order', async () => {
    const { run, wait, titles, texts } = await open(() => {
      window.cache = new ObservableCache({ load: () => timer(3000) });
      openDevtools({ cache });
      for (let i = 0; i < 3; i++) cache.get('a').subscribe();
    });
    expect(await titles('.track .bar')).toEqual(['load under way']);
    expect(await texts('.row .state')).toEqual(['loading']);
    await wait(4000);
    await run(() => cache.getIfPresent('a'));
    await run(() => cache.invalidate('a'));
    expect(await titles('.track .bar')).toEqual(['load took 3.0 s']);
    expect(await titles('.track .marble')).toEqual([
      'miss',
      'join ×2',
      'write',
      'hit',
      'eviction: invalidated',
    ]);
    expect((await texts('.totals > span')).slice(0, 2)).toEqual(['3 loads saved', '25% hit rate']);
  });

  it('moves with time, and stands still while paused', async () => {
    const { page, wait, press } = await open(() => {
      const cache = new ObservableCache();
      openDevtools({ cache });
      cache.set('a', 1);
    });
    const place = async () => Math.round((await page.locator('.track .marble').boundingBox()).x);
    const first = await place();
    await wait(2000);
    await press('Pause');
    const paused = await place();
    await wait(2000);
    expect(paused).toBeLessThan(first - 20);
    expect(await place()).toBe(paused);
  });
});

describe('the details', () => {
  it('give deadlines, tags, watchers, pending writes, and the value with and without them', async () => {
    const { select, texts } = await open(() => {
      const cache = new ObservableCache({ refreshAfterWrite: 20_000, expireAfterWrite: 600_000 });
      openDevtools({ cache });
      cache.set('post', { likes: 1 }, { tags: ['posts'] });
      cache.watch('post').subscribe();
      cache.watch('post').subscribe();
      NEVER.pipe(updates(cache, { key: 'post' }, { optimistic: () => ({ likes: 2 }) })).subscribe();
    });
    await select('post');
    expect(await texts('dd')).toEqual(['in 20 s', 'in 10 min', '2', '1']);
    expect(await texts('.tag')).toEqual(['posts']);
    expect(await texts('.leaf')).toEqual(['likes: 2', 'likes: 1']);
  });

  it('open a value a level and a page at a time, and keep it open when a new one comes', async () => {
    const { page, select, run, press } = await open(() => {
      window.listFrom = (first) => ({ items: Array.from({ length: 5000 }, (_, i) => first + i) });
      window.cache = new ObservableCache().set('list', listFrom(0));
      openDevtools({ cache });
    });
    await select('list');
    await page.locator('summary').click();
    await page.getByText('49: 49').waitFor();
    await press('Show more');
    expect(await page.locator('.members .leaf').count()).toBe(100);
    await run(() => void cache.set('list', listFrom(7)));
    expect(await page.locator('.members .leaf').first().textContent()).toBe('0: 7');
  });

  it('have buttons that refresh, invalidate and delete', async () => {
    const { page, select, press, texts } = await open(() => {
      let loads = 0;
      window.causes = [];
      const cache = new ObservableCache({ load: () => ++loads });
      cache.evictions$.subscribe(({ cause }) => causes.push(cause));
      cache.get('a').subscribe();
      window.watch = () => void cache.watch('a').subscribe();
      openDevtools({ cache });
    });
    await select('a');
    await press('Refresh');
    expect(await texts('section:visible > .tree')).toEqual(['2']);
    await page.evaluate('watch()');
    await press('Invalidate');
    expect(await texts('section:visible > .tree')).toEqual(['3']);
    await press('Delete');
    expect(await texts('aside .state')).toEqual(['absent']);
    expect(await page.evaluate('causes')).toEqual(['replaced', 'invalidated', 'deleted']);
  });
});

it('searches keys and tags, and narrows to one cache', async () => {
  const { page, texts } = await open(() => {
    const users = new ObservableCache().set('ada', 1, { tags: ['Admins'] }).set('bob', 2);
    openDevtools({ users, lists: new ObservableCache().set('admin-menu', 3) });
  });
  await page.getByRole('searchbox').fill('ADMIN');
  expect(await texts('.key')).toEqual(['ada', 'admin-menu']);
  await page.getByRole('combobox', { name: 'Cache' }).selectOption('lists');
  expect(await texts('.key')).toEqual(['admin-menu']);
  await page.getByRole('searchbox').fill('zzz');
  expect(await texts('.table .empty')).toEqual(['No key matches the search.']);
});

it('keeps markup as text in a key, tag, value, property name, error, warning and cache name', async () => {
  const markup = (where) => `<img src=x onerror=alert(1)>${where}`;
  const { page, select, press, texts } = await open(() => {
    const markup = (where) => `<img src=x onerror=alert(1)>${where}`;
    const cache = new ObservableCache({ load: () => throwError(() => new Error(markup('error'))) });
    openDevtools({ [markup('name')]: cache, other: new ObservableCache() });
    cache.set(markup('key'), { [markup('property')]: markup('value') }, { tags: [markup('tag')] });
    cache.get('broken').subscribe({ error() {} });
    cache.invalidateTags(markup('typo'));
  });
  const expectText = async (selector, where) => {
    expect((await texts(selector)).join()).toContain(markup(where));
    expect(await page.locator('img').count()).toBe(0);
  };
  await select(markup('key'));
  await expectText('.key', 'key');
  await expectText('aside h2', 'key');
  await expectText('.cache-name', 'name');
  await expectText('option', 'name');
  await expectText('.tag', 'tag');
  await expectText('.tree', 'property');
  await expectText('.tree', 'value');
  await select('broken');
  await expectText('.error', 'error');
  await expectText('.events', 'error');
  await press('Warnings');
  await expectText('article', 'typo');
});

it('warns of object keys, of a source that stays open and of an idle invalidation, until dismissed', async () => {
  const { wait, press, texts } = await open(() => {
    const lists = new ObservableCache({ load: () => 1 });
    const prices = new ObservableCache({ load: () => new BehaviorSubject(1) });
    openDevtools({ lists, prices });
    lists.get({ page: 1 }).subscribe();
    lists.invalidateTags('artcles');
    prices.get('EUR').subscribe();
  });
  await wait(2200);
  await press('Warnings');
  expect(await texts('article h2')).toEqual([
    'Object keys with no keyOf',
    'An invalidation matched nothing',
    'A source emitted but has not completed',
  ]);
  expect(await texts('article code')).toEqual(['{page: 1}', 'invalidateTags("artcles")', 'EUR']);
  await press('Dismiss');
  expect(await texts('.tab .badge')).toEqual(['2']);
});

it('works by keyboard alone, and keeps its keys from the page', async () => {
  const { page, texts, wait } = await open(() => {
    window.heard = [];
    addEventListener('keydown', ({ key }) => heard.push(key));
    window.cache = new ObservableCache();
    for (let i = 0; i < 200; i++) cache.set(`k${i}`, { inner: { i } });
    openDevtools({ cache });
  });
  const type = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const selected = () => texts('[aria-selected=true] .key');
  const focused = (selector) => page.locator(`${selector}:focus`).count();

  await type('Tab');
  const height = async () => (await page.locator('.panel').boundingBox()).height;
  const before = await height();
  await type('ArrowUp');
  expect(await height()).toBe(before + 32);
  await type('/', 'k', '1', 'ArrowDown');
  expect(await selected()).toEqual(['k1']);
  await type('End');
  expect(await selected()).toEqual(['k199']);
  await type('Home', 'ArrowDown', 'ArrowDown', 'ArrowUp');
  expect(await selected()).toEqual(['k10']);
  await type('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter');
  await page.getByText('i: 10', { exact: true }).waitFor();
  await type('Shift+Tab', 'Shift+Tab', 'Enter');
  await wait();
  expect(await page.evaluate("cache.has('k10')")).toBe(false);
  await type('Escape');
  expect([await selected(), await focused('.scroller')]).toEqual([[], 1]);
  await type('Escape');
  expect([await page.locator('.panel').isVisible(), await focused('.launcher')]).toEqual([false, 1]);
  await type('Enter');
  expect(await page.locator('.panel').isVisible()).toBe(true);
  expect(await page.evaluate('heard')).toEqual(['Tab']);
});
