import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import { MAIN_JOB, TENANTS } from './results';
import { COMPAT, PLAIN, RECENT, startWorker, workerFile } from './workerd';

const MANUAL_WORKER = readFileSync('docs/installing.md', 'utf8').match(
  /^## Serverless.*?^```ts.*?\n(.*?)^```/ms,
)[1];

async function runProgram(file, name, compatibility) {
  const source = `
    import { ${name} } from '../${file}';
    export default { fetch: async () => Response.json(await ${name}()) };`;
  const worker = await startWorker(source, compatibility);
  return JSON.parse(await worker.request('/'));
}

/** A Worker that has loaded `/k` as `'old'`, which is now due for a refresh. */
async function startWithDueEntry(source, compatibility) {
  const worker = await startWorker(source, compatibility);
  const first = worker.request('/k');
  (await worker.load(1)).answer('old');
  expect(await first).toBe('old');
  await worker.skip(61_000);
  return worker;
}

describe.each([PLAIN, COMPAT, RECENT])('on workerd $name', (compatibility) => {
  it('it runs the main job', async () => {
    expect(await runProgram('main-job.mjs', 'mainJob', compatibility)).toEqual(MAIN_JOB);
  });

  it("the manual's Worker finishes a refresh after its request has been answered", async () => {
    const worker = await startWithDueEntry(MANUAL_WORKER, compatibility);
    expect(await worker.request('/k')).toBe('old');
    (await worker.load(2)).answer('new');
    await until(async () => expect(await worker.request('/k')).toBe('new'));
    expect(worker.loads).toHaveLength(2);
  });

  it("the manual's Worker shares one load among overlapping requests", async () => {
    const counting = `${MANUAL_WORKER.replace('export default', 'const worker =')}
      export default {
        fetch: (request, ...rest) =>
          request.url.endsWith('/misses') ? Response.json(pages.stats().misses) : worker.fetch(request, ...rest),
      };`;
    const worker = await startWorker(counting, compatibility);
    const responses = Promise.all([1, 2, 3].map(() => worker.request('/k')));
    await until(async () => expect(await worker.request('/misses')).toBe('3'));
    (await worker.load(1)).answer('v');
    expect(await responses).toEqual(['v', 'v', 'v']);
    expect(worker.loads).toHaveLength(1);
  });

  it('a reader of an expired entry replaces a refresh that died with its request', async () => {
    const worker = await startWithDueEntry(workerFile('refreshing'), compatibility);
    expect(await worker.request('/k')).toBe('old');
    await worker.skip(600_000);
    const [response] = await Promise.all([
      worker.request('/k'),
      worker.load(2).then(({ answer }) => answer('new')),
    ]);
    expect(response).toBe('new');
  });

  it('a reader of a due entry replaces a refresh that died with its request', async () => {
    const worker = await startWithDueEntry(workerFile('refreshing'), compatibility);
    expect(await worker.request('/k')).toBe('old');
    await until(async () => {
      await worker.skip(31_000);
      expect(await worker.request('/k')).toBe('old');
      expect(await worker.request('/loads')).toBe('3');
    });
  });
});

describe.each([COMPAT, RECENT])('tenants on workerd $name', (compatibility) => {
  it('keep their own contexts within one request', async () => {
    expect(await runProgram('tenants.mjs', 'tenants', compatibility)).toEqual(TENANTS);
  });
});
