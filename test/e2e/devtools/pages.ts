import { build } from 'esbuild';
import { launchChromium } from '../support/chromium';
import { startOrigin } from '../support/origin';

/** Nothing inline, no evaluation, and no string into any sink of markup or script. */
const POLICY =
  "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'";

/** The library's source, as globals. */
export const LIBRARY = `
  import { BehaviorSubject, NEVER, throwError, timer } from 'rxjs';
  import * as core from 'rxjs-observable-cache';
  import { updates } from 'rxjs-observable-cache/operators';
  import { openDevtools } from 'rxjs-observable-cache/devtools';
  Object.assign(window, core, { BehaviorSubject, NEVER, throwError, timer, updates, openDevtools });`;

/** A browser, and a site with one page that runs `contents` by default under a strict policy. `files` are served beside it. */
export async function startSite(contents, { files = {}, policy = POLICY, plugins = [] } = {}) {
  const bundle = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, plugins, write: false });
  const served = {
    '/': ['text/html', '<!doctype html><meta charset="utf-8"><body><script src="/page.js"></script>'],
    '/page.js': ['text/javascript', bundle.outputFiles[0].text],
    ...files,
  };
  const origin = await startOrigin((request, response) => {
    const [type, body] = served[request.url.split('?')[0]] ?? ['text/plain', ''];
    response.writeHead(200, { 'content-type': type, 'content-security-policy': policy }).end(body);
  });
  const browser = await launchChromium();
  return {
    /** A page whose clock stands still until the test moves it, unless `realTime`. */
    async open({ realTime = false, ...options } = {}) {
      const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...options });
      const faults = [];
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('console', (line) => line.type() === 'error' && faults.push(line.text()));
      if (!realTime) {
        await page.clock.install({ time: 0 });
        await page.clock.pauseAt(3_600_000);
      }
      await page.goto(origin.url);
      return { page, faults };
    },
    async stop() {
      await browser.close();
      await origin.stop();
    },
  };
}
