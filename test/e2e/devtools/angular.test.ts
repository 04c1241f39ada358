import { describe, expect, it } from 'vitest';
import { until } from '../support/until';
import { useAngular } from './angular-versions';
import { usePanel } from './panel';

/** An application under zone.js, which counts its checks. */
const APPLICATION = `
  import 'zone.js';
  import '@angular/compiler';
  import { HttpClient, provideHttpClient, withInterceptors } from '@angular/common/http';
  import { Component, createEnvironmentInjector, provideZoneChangeDetection, NgZone, VERSION } from '@angular/core';
  import { bootstrapApplication } from '@angular/platform-browser';
  import { firstValueFrom } from 'rxjs';
  import * as library from 'rxjs-observable-cache/angular';
  import { openDevtools } from 'rxjs-observable-cache/devtools';

  window.checks = 0;
  const App = Component({ selector: 'body', standalone: true, template: '', changeDetection: 1 })(class {
    users = (window.users = library.injectCache({ name: 'users', load: async (id) => id, expireAfterWrite: 300 }));
    constructor() { this.users.get('ada').subscribe(); }
    ngDoCheck() { checks++; }
  });
  window.start = async (httpOptions) => {
    window.app = await bootstrapApplication(App, { providers: [
      provideZoneChangeDetection(),
      provideHttpClient(withInterceptors([library.cacheInterceptor])),
      library.provideHttpCache(httpOptions),
      library.provideCacheDevtools(),
    ] });
    await app.whenStable();
  };
  window.get = (url, options) =>
    firstValueFrom(app.injector.get(HttpClient).get(url, { responseType: 'text', ...options }));
  Object.assign(window, library, { createEnvironmentInjector, NgZone, VERSION, openDevtools });`;

describe.each([18, 22])('on Angular %i', (major) => {
  const plugins = [useAngular(major)];
  // Angular's compiler evaluates strings here, which it does not in a built application.
  const open = usePanel(APPLICATION, { policy: "default-src 'self' 'unsafe-eval'", plugins });

  async function openApplication(start) {
    const panel = await open(start, { realTime: true });
    await panel.press('Open the cache devtools');
    const shows = (selector, texts) => until(async () => expect(await panel.texts(selector)).toEqual(texts));
    return { ...panel, shows };
  }

  it('is tested on that version', async () => {
    const { page } = await open(() => {}, { realTime: true });
    expect(await page.evaluate('VERSION.major')).toBe(String(major));
  });

  it('shows each injectCache from its first load until its injector ends, and goes with the application', async () => {
    const { page, run, shows, titles } = await openApplication(() => start());
    await shows('.key', ['ada']);
    expect((await titles('.track .marble')).slice(0, 2)).toEqual(['miss', 'write']);
    await run(() => {
      window.route = createEnvironmentInjector([], app.injector);
      injectCache({ name: 'users', injector: route }).set('bob', 1);
    });
    await shows('.row .cache-name', ['users 2', 'users']);
    await run(() => route.destroy());
    await shows('.key', ['ada']);
    await run(() => app.destroy());
    expect(await page.locator('observable-cache-devtools').count()).toBe(0);
  });

  it('runs no change detection for a frame, an expiry or a click, even if opened inside the zone', async () => {
    const { page, run, select, shows } = await openApplication(() => start());
    await run(async () => {
      window.closeSecond = app.injector.get(NgZone).run(() => openDevtools({ users }));
      await app.whenStable();
      window.checks = 0;
      users.set('ada', 'again');
    });
    await shows('.row .state', ['expired', 'expired']);
    await run(() => closeSecond());
    await select('ada');
    await shows('aside h2', ['ada']);
    expect(await page.evaluate('checks')).toBe(0);
  });

  it('says why each request was or was not cached, and warns of a missing scope and a mistyped URL', async () => {
    const { run, press, shows, texts } = await openApplication(() => start());
    await run(async () => {
      await Promise.all([get('/a', { context: withCache() }), get('/a', { context: withCache() })]);
      await get('/a', { context: withCache() });
      await get('/b');
      await get('/c', { context: withCache(), headers: { Authorization: 'Bearer x' } });
      await get('/d', { context: withCache({ expireAfterWrite: 0 }) });
      app.injector.get(HTTP_CACHE).invalidateUrl('/typo');
    });
    await press('Requests');
    await shows('.requests .state', ['sent', 'passed', 'passed', 'hit', 'shared', 'sent']);
    expect((await texts('.why')).slice(0, 3)).toEqual([
      expect.stringContaining('not stored: its lifetime is 0'),
      expect.stringContaining('no scope names a user'),
      expect.stringContaining('no withCache()'),
    ]);
    await press('Warnings');
    await shows('article code', ['GET /c', 'invalidateUrl("/typo")']);
  });

  it('shows no credentials of an HTTP entry, in any tab or attribute', async () => {
    const { page, run, select, press, shows } = await openApplication(() =>
      start({ scope: () => 'SECRET-user' }),
    );
    await run(() =>
      get('/me?access_token=SECRET-query', {
        context: withCache({ tags: ['profile'] }),
        headers: { Authorization: 'Bearer SECRET-header' },
      }),
    );
    await select('/me');
    await shows('aside h2, .tag', ['GET /me?access_token=•••', 'profile']);
    await press('Refresh');
    await shows('aside .state', ['due']);
    await press('Requests');
    await shows('.requests code', ['GET /me?access_token=•••']);
    await press('Warnings');
    expect(await page.locator('.root').evaluate((root) => root.outerHTML)).not.toContain('SECRET');
  });
});
