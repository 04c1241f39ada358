// `lifetime: 'headers'` in Chromium, on top of the browser's own cache.
import { build } from 'esbuild';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { startOrigin } from '../angular/support/http-origin';
import { launchChromium } from './support/chromium';

const APPLICATION = `
  import '@angular/compiler';
  import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
  import { createApplication } from '@angular/platform-browser';
  import { firstValueFrom } from 'rxjs';
  import { cacheInterceptor, HTTP_CACHE, provideHttpCache } from 'rxjs-observable-cache/angular';

  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withFetch(), withInterceptors([cacheInterceptor])),
      provideHttpCache({ lifetime: 'headers', include: () => true }),
    ],
  });
  let outcome;
  injector.get(HTTP_CACHE).requests$.subscribe((report) => (outcome = report.outcome));
  window.ask = async (method, url, options) => {
    const { version } = await firstValueFrom(injector.get(HttpClient).request(method, url, options));
    return outcome + ' ' + version;
  };
`;

let browser: Awaited<ReturnType<typeof launchChromium>>;
let script: string;
let server: Awaited<ReturnType<typeof startOrigin>>;
let ask: (method: string, url: string, options?: object) => Promise<unknown>;

beforeAll(async () => {
  const stdin = { contents: APPLICATION, resolveDir: import.meta.dirname };
  script = (await build({ stdin, bundle: true, format: 'esm', write: false })).outputFiles[0].text;
  browser = await launchChromium();
});
afterAll(() => browser?.close());

beforeEach(async () => {
  server = await startOrigin({
    '/': (_, response) =>
      response
        .setHeader('content-type', 'text/html')
        .end('<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>'),
    '/main.js': (_, response) => response.setHeader('content-type', 'text/javascript').end(script),
  });
  const page = await browser.newPage();
  await page.goto(server.origin);
  await page.waitForFunction('!!window.ask');
  ask = (...args) => page.evaluate(`ask(...${JSON.stringify(args)})`);
  return async () => {
    await page.close();
    await server.close();
  };
});

it('lets the browser revalidate by ETag', async () => {
  const seen = [];
  for (server.state.version of [1, 1, 2]) seen.push(await ask('GET', server.url('no-cache')));
  expect(seen).toEqual(['sent 1', 'sent 1', 'sent 2']);
  expect(server.answers).toEqual([200, 304, 200]);
});

it('serves a fresh response itself, until a write or a reload gets past both caches', async () => {
  const url = server.url('max-age=600');
  const seen = [
    await ask('GET', url),
    await ask('GET', url), // Chromium keeps its own copy through a PUT that has no body.
    await ask('PUT', url),
    await ask('GET', url),
  ];
  server.state.version = 3;
  seen.push(await ask('GET', url, { headers: { 'Cache-Control': 'max-age=0' } }), await ask('GET', url));
  expect(seen).toEqual(['sent 1', 'hit 1', 'passed 2', 'sent 2', 'sent 3', 'hit 3']);
});

it('serves stale through an outage', async () => {
  const url = server.url('max-age=0, stale-if-error=600');
  await ask('GET', url);
  server.state.failWith = 503;
  expect([await ask('GET', url), server.answers]).toEqual(['sent 1', [200, 503]]);
});
