import { describe, expect, it } from 'vitest';
import { until } from '../e2e/support/until';
import { COMPAT, RECENT, startWorker, workerFile } from './workerd';

describe.each([COMPAT, RECENT])('tenants in requests of their own, on workerd $name', (compatibility) => {
  /** Tenants a and b each send a request, and both are waiting before the origin answers any load. */
  async function readAsBoth(read, loads) {
    const worker = await startWorker(workerFile('tenants'), compatibility);
    const first = worker.request(`/${read}/a`);
    await worker.load(1);
    const second = worker.request(`/${read}/b`);
    const answerAll = async () => {
      await until(async () => expect(await worker.request('/arrivals')).toBe('2'));
      for (let index = 0; index < loads; index++) {
        await until(() => expect(worker.loads.length).toBeGreaterThan(index));
        worker.loads[index].answer(`rows of ${worker.loads[index].key}`);
      }
    };
    return (await Promise.all([first, second, answerAll()])).slice(0, 2);
  }

  it.each([
    ["when one's load was queued behind the other's", 'queued', 2],
    ["when one's batch was queued behind the other's", 'batched', 2],
    ["when one's update was queued behind the other's", 'mutated', 2],
    ['after a load that their requests shared', 'shared', 3],
    ['after a queued load, with no AsyncLocalStorage in use', 'anonymous', 2],
  ])('each get their own rows %s', async (_when, read, loads) => {
    expect(await readAsBoth(read, loads)).toEqual(['rows of a', 'rows of b']);
  });

  it("who subscribed in a request that has ended go on hearing, in nobody's context", async () => {
    const worker = await startWorker(workerFile('tenants'), compatibility);
    await worker.request('/listen/a');
    const heard = JSON.parse(await worker.request('/write/b'));
    expect(heard.sort()).toEqual(['first as a', 'replaced as nobody', 'second as nobody']);
  });

  it('are held up no longer than loadTimeout by a queued load whose request has ended', async () => {
    const worker = await startWorker(workerFile('tenants'), compatibility);
    const first = worker.request('/queued/a');
    const load = await worker.load(1);
    await worker.request('/abandon/b');
    load.answer('rows of a');
    await first;
    await worker.skip(101_000);
    const [response, { key }] = await Promise.all([
      worker.request('/queued/c'),
      worker.load(2).then((load) => (load.answer('rows of c'), load)),
    ]);
    expect([key, response]).toEqual(['c', 'rows of c']);
  });
});
