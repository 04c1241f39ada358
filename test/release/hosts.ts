// The two places where builds meet. `open(build, options)` starts an instance (see instance.js) and gives a
// function that runs a callback on it. A callback may be sent to a page, so it must close over nothing.
import { build as bundle } from 'esbuild';
import { Redis } from 'ioredis';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { RedisServer } from '../../examples/support/redis-server';
import { launchChromium } from '../e2e/support/chromium';
import { startOrigin } from '../e2e/support/origin';
import { entryFile, importBuild } from './builds';
import { startInstance } from './instance';

/** Long enough that a busy machine is never taken for an outage. */
const TIER_TIMEOUT = 60_000;

const withOrigin = ({ loads = true, ...options }, origin) => ({
  ...options,
  origin: loads ? origin.url : undefined,
});

/** A round trip to the tier shows that an instance is listening. */
const becomeReady = ({ cache, flush }) => (cache.invalidate('ready?'), flush());

export function useRedis() {
  const opened = [];
  let server;
  const host = {
    async open(build, { version, atomic, select, ...options } = {}) {
      const { redisTier } = await importBuild(build, './redis');
      const client = new Redis({ host: server.host, port: server.port });
      if (select) await client.select(select);
      const tier = redisTier({ client, namespace: 'n', version, atomic, timeout: TIER_TIMEOUT });
      const instance = startInstance(await importBuild(build), tier, withOrigin(options, host.origin));
      opened.push({ instance, client });
      await becomeReady(instance);
      return async (callback) => callback(instance);
    },
  };
  beforeEach(async () => {
    server = await new RedisServer().start();
    host.origin = await startOrigin();
  });
  afterEach(async () => {
    const errors = opened.flatMap(({ instance }) => instance.errors);
    for (const { instance, client } of opened.splice(0)) {
      instance.cache.dispose();
      client.disconnect();
    }
    await Promise.all([server.stop(), host.origin.stop()]);
    expect(errors).toEqual([]);
  });
  return host;
}

async function pageScript(build) {
  const contents = `
    import * as core from ${JSON.stringify(entryFile(build))};
    import { browserTier } from ${JSON.stringify(entryFile(build, './browser'))};
    import { startInstance } from './instance';
    window.start = ({ version, atomic, ...options }) => {
      const tier = browserTier({ name: 'n', version, atomic, timeout: ${TIER_TIMEOUT} });
      window.instance = startInstance(core, tier, options);
    };`;
  const stdin = { contents, resolveDir: import.meta.dirname };
  return (await bundle({ stdin, bundle: true, minify: true, write: false })).outputFiles[0].text;
}

export function useTabs() {
  const scripts = {};
  let browser, context, crashes;
  const host = {
    async open(build, options = {}) {
      const page = await context.newPage();
      page.on('pageerror', (error) => crashes.push(error));
      await page.goto(host.origin.url);
      await page.addScriptTag({ content: await (scripts[build] ??= pageScript(build)) });
      await page.evaluate((options) => window.start(options), withOrigin(options, host.origin));
      const run = (callback) => page.evaluate(`(${callback})(window.instance)`);
      await run(becomeReady);
      return run;
    },
  };
  beforeAll(async () => void (browser = await launchChromium()));
  beforeEach(async () => {
    crashes = [];
    context = await browser.newContext();
    host.origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'content-type': 'text/html' }).end('<title>tab</title>'),
    );
  });
  afterEach(async () => {
    const errors = await Promise.all(context.pages().map((page) => page.evaluate('instance.errors')));
    await context.close();
    await host.origin.stop();
    expect([...crashes, ...errors.flat()]).toEqual([]);
  });
  afterAll(() => browser?.close());
  return host;
}
