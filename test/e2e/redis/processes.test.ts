import { fork } from 'node:child_process';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { startOrigin } from '../support/origin';
import { until } from '../support/until';
import { CLIENTS, useFleet } from './fleet';

describe.each(CLIENTS)('processes that share a Redis through %s', (kind) => {
  const fleet = useFleet(kind);
  const lease = 900;
  const children = [];
  let origin;
  beforeEach(async () => void (origin = await startOrigin()));
  afterEach(async () => {
    for (const child of children.splice(0)) child.kill('SIGKILL');
    await origin.stop();
  });

  /** Starts processes, and has 1,000 subscribers in each ask for one key at the same moment. */
  async function stampede(count) {
    const workers = Array.from({ length: count }, (_, index) => {
      const settings = { kind, port: fleet.server.port, origin: origin.url, index, lease };
      const child = fork('test/e2e/redis/worker.mjs', [JSON.stringify(settings)], { execArgv: [] });
      const messages = [];
      children.push(child.on('message', (message) => messages.push(message)));
      const result = () => until(() => (expect(messages).toHaveLength(3), messages[2]));
      return { child, messages, result };
    });
    const all = (word) =>
      until(() => workers.forEach(({ messages }) => expect(messages).toContain(word)), 60_000);
    await all('ready');
    for (const { child } of workers) child.send('k');
    await all('subscribed');
    return workers;
  }
  const requested = (count) => until(() => expect(origin.requests).toHaveLength(count));
  const served = async (workers) => {
    for (const { result } of workers) expect(await result()).toMatchObject({ count: 1000, values: ['v'] });
  };

  it('make one load for 4 × 1,000 subscribers, though it takes three times the lease', async () => {
    const workers = await stampede(4);
    await requested(1);
    await fleet.admin.set('stopwatch', '', 'PX', 3 * lease);
    await until(async () => expect(await fleet.admin.exists('stopwatch')).toBe(0));
    origin.requests[0].answer('v');
    await served(workers);
    expect(origin.requests).toHaveLength(1);
  });

  it('take over from one that is killed while loading', async () => {
    const workers = await stampede(4);
    await requested(1);
    const [loading] = workers.splice(origin.requests[0].by, 1);
    loading.child.kill('SIGKILL');
    await requested(2);
    origin.requests[1].answer('v');
    await served(workers);
    expect(origin.requests).toHaveLength(2);
  });

  it('end when they close their own client, with no dispose', async () => {
    const [{ child, result }] = await stampede(1);
    await requested(1);
    origin.requests[0].answer('v');
    await result();
    child.send('quit');
    await until(() => expect(child.exitCode).toBe(0));
  });

  it('find the value after a restart, with its deadline and no load', async () => {
    const [before] = await stampede(1);
    await requested(1);
    origin.requests[0].answer('v');
    const result = await before.result();
    before.child.kill('SIGKILL');
    const [after] = await stampede(1);
    expect(await after.result()).toEqual(result);
    expect(origin.requests).toHaveLength(1);
  });
});
