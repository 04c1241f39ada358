import { expect, it } from 'vitest';
import { LIBRARY } from './pages';
import { usePanel } from './panel';

const LOUD = `
  html { font-size: 40px; --text: red; --ground: red; }
  * { color: red !important; font: italic 30px/3 serif !important; letter-spacing: 4px !important; direction: rtl !important;
      text-transform: uppercase !important; transform: scale(0.9) !important; opacity: 0.5 !important; }
  html { transform: none !important; opacity: 1 !important; }
  button, .row, .panel, header { display: none !important; }`;

const open = usePanel(LIBRARY, { files: { '/loud.css': ['text/css', LOUD] } });

const oneEntry = () => void openDevtools({ cache: new ObservableCache().set('a', 1) });

it("takes none of the page's styles", async () => {
  const { page, wait } = await open(oneEntry);
  const styles = () =>
    page.locator('.root, .panel, header, .row, .key, input').evaluateAll((parts) =>
      parts.map((part) => {
        const style = getComputedStyle(part);
        const all = [...style].map((name) => [name, style.getPropertyValue(name)]);
        return { ...Object.fromEntries(all), box: part.getBoundingClientRect().toJSON() };
      }),
    );
  const before = await styles();
  await page.addStyleTag({ url: '/loud.css' });
  await wait();
  expect(await page.evaluate('getComputedStyle(document.body).color')).toBe('rgb(255, 0, 0)');
  expect(await styles()).toEqual(before);
});

it('gives the page no styles, and moves nothing in it', async () => {
  const { run } = await open(() => {
    for (const tag of ['header', 'button', 'aside', 'h2']) {
      document.body.append(Object.assign(document.createElement(tag), { className: 'panel row' }));
    }
  });
  const styles = () =>
    [document.documentElement, document.body, ...document.body.children].map((element) => {
      const style = getComputedStyle(element);
      return [...style, '--text'].map((name) => style.getPropertyValue(name)).join();
    });
  const before = await run(styles);
  await run(oneEntry);
  expect(await run(styles)).toEqual(before);
});

it("follows the system's theme, and keeps the user's choices through a reload", async () => {
  const { page, press, run } = await open(oneEntry, { colorScheme: 'dark' });
  const ground = () => page.locator('.panel').evaluate((panel) => getComputedStyle(panel).backgroundColor);
  expect(await ground()).toBe('rgb(20, 19, 28)');
  await press('Switch between light and dark');
  await press('Minimise');
  await page.reload();
  await run(oneEntry);
  expect([await ground(), await page.locator('.panel').isVisible()]).toEqual(['rgb(255, 255, 255)', false]);
});

it('fits a narrow window, with the details under the rows', async () => {
  const { page, select } = await open(oneEntry, { viewport: { width: 360, height: 740 } });
  await select('a');
  const [row, details] = await Promise.all(['.row', 'aside'].map((part) => page.locator(part).boundingBox()));
  expect(details.y).toBeGreaterThan(row.y);
  expect(await page.locator('.panel').evaluate((panel) => panel.scrollWidth)).toBe(360);
});

it('has a few hundred elements with 10,000 busy entries, and reaches the last of them', async () => {
  const { page, run, texts } = await open(() => {
    window.cache = new ObservableCache();
    openDevtools({ cache });
    for (let i = 0; i < 10_000; i++) cache.set(i, i);
  });
  for (let turn = 0; turn < 5; turn++) {
    await run(() => {
      for (let i = 0; i < 10_000; i++) cache.set(i, cache.getIfPresent(i) + 1);
    });
  }
  const elements = () => page.locator('.root *').count();
  expect(await texts('.count')).toEqual(['10,000 keys']);
  expect(await elements()).toBeLessThan(500);
  await page.getByRole('listbox').press('End');
  expect(await page.locator('[aria-selected=true]').getAttribute('aria-posinset')).toBe('10000');
  expect(await elements()).toBeLessThan(500);
});

it('leaves no element, timer, frame or listener when closed, and can be closed twice', async () => {
  const { page } = await open(
    () => {
      window.pending = new Set();
      for (const [start, stop] of [
        ['setTimeout', 'clearTimeout'],
        ['setInterval', 'clearInterval'],
        ['requestAnimationFrame', 'cancelAnimationFrame'],
      ]) {
        const [begin, end] = [window[start], window[stop]];
        window[start] = (run, delay) => {
          const id = begin(() => (start === 'setInterval' || pending.delete(start + id), run()), delay);
          pending.add(start + id);
          return id;
        };
        window[stop] = (id) => (pending.delete(start + id), end(id));
      }
      const listen = EventTarget.prototype.addEventListener;
      window.targets = [];
      EventTarget.prototype.addEventListener = function (...args) {
        targets.push(this);
        return listen.apply(this, args);
      };
      const cache = new ObservableCache({ expireAfterWrite: 60_000 }).set('a', 1);
      window.result = (async () => {
        const close = openDevtools({ cache });
        const { shadowRoot } = document.querySelector('observable-cache-devtools');
        cache.getIfPresent('a');
        while (![...pending].some((name) => name.startsWith('request')))
          await new Promise(scheduler.postTask.bind(scheduler));
        const whileOpen = pending.size;
        close();
        close();
        const outside = targets.filter((target) => !shadowRoot.contains(target));
        return { whileOpen, left: [...pending], outside: outside.length, shown: shadowRoot.isConnected };
      })();
    },
    { realTime: true },
  );
  expect(await page.evaluate('result')).toEqual({ whileOpen: 2, left: [], outside: 0, shown: false });
});
