import { build } from 'esbuild';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { launchChromium } from '../support/chromium';
import { startOrigin } from '../support/origin';
import { until } from '../support/until';

/** The built package, and a cache that a test drives through globals. */
const PAGE = `
  import { firstValueFrom, forkJoin } from 'rxjs';
  import { ObservableCache } from './dist/index.js';
  import { browserTier } from './dist/browser.js';
  import { FIXTURE_VALUE } from './test/fixtures/value';

  window.start = ({ index, tier, loader = true, ...options }) => {
    const cache = new ObservableCache({
      load: loader ? async (key) => (await fetch('/load/' + key + '?by=' + index + '&' + Math.random())).text() : undefined,
      tags: (_value, key) => ['t' + key],
      ...options,
      tier: browserTier({ name: 'n', timeout: 10000, ...tier }),
    });
    const errors = [];
    cache.events$.subscribe((event) => event.type === 'tier-error' && errors.push(String(event.error)));
    const get = (key) => firstValueFrom(cache.get(key), { defaultValue: 'nothing' });
    const flush = () => firstValueFrom(cache.flush());
    Object.assign(window, { cache, errors, get, flush, firstValueFrom, forkJoin, FIXTURE_VALUE });
  };`;

let bundle;

/** An origin whose every page has the library and `start`. */
export async function startPageOrigin() {
  bundle ??= await build({ stdin: { contents: PAGE, resolveDir: '.' }, bundle: true, write: false });
  return startOrigin((request, response) =>
    request.url === '/page.js'
      ? response.writeHead(200, { 'content-type': 'text/javascript' }).end(bundle.outputFiles[0].text)
      : response.writeHead(200, { 'content-type': 'text/html' }).end('<script src="/page.js"></script>'),
  );
}

/** Gives each test a fresh browser profile, an origin, and a way to open tabs on it. */
export function useTabs({ profile = 'for each test' } = {}) {
  const [setUp, tearDown] = profile === 'for each test' ? [beforeEach, afterEach] : [beforeAll, afterAll];
  let browser, crashes;
  const tabs = {
    /** `before` runs in the page ahead of the library. */
    async open(options = {}, before = () => {}) {
      const page = await tabs.context.newPage();
      page.on('pageerror', (error) => crashes.push(error));
      await page.addInitScript(before);
      await page.goto(tabs.origin.url);
      await page.evaluate((options) => window.start(options), options);
      return page;
    },
    /** A tab with no loader, which shows what the tier holds. */
    reader: (options) => tabs.open({ ...options, loader: false }),
    requested: (count) => until(() => expect(tabs.origin.requests).toHaveLength(count)),
    async answer(index, value) {
      await tabs.requested(index + 1);
      tabs.origin.requests[index].answer(value);
    },
  };
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());
  setUp(async () => {
    crashes = [];
    tabs.origin = await startPageOrigin();
    tabs.context = await browser.newContext();
  });
  tearDown(async () => {
    await tabs.context.close();
    await tabs.origin.stop();
    expect(crashes).toEqual([]);
  });
  return tabs;
}

/** Waits until an expression in the page has this value. */
export const becomes = (page, expression, value) =>
  until(async () => expect(await page.evaluate(expression)).toEqual(value));
