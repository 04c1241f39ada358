import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';

/** Has four processes make 500 atomic updates each, at the same time. Each number up to 2,000 has to be emitted once. */
export async function expectFourProcessesToCount(address) {
  const children = ['ioredis', 'redis', 'iovalkey', 'redis-4'].map((kind) =>
    fork('test/e2e/redis/counter.js', [JSON.stringify({ kind, count: 500, ...address })], { execArgv: [] }),
  );
  onTestFinished(() => children.forEach((child) => child.kill('SIGKILL')));
  const nextMessage = (child) =>
    Promise.race([
      once(child, 'message').then(([sent]) => [sent]),
      once(child, 'close').then(([code]) => [`exit code ${code}`]),
    ]);
  expect((await Promise.all(children.map(nextMessage))).flat()).toEqual(children.map(() => 'ready'));
  const results = Promise.all(children.map(nextMessage));
  for (const child of children) child.send('go');
  expect((await results).flat(2).sort((a, b) => a - b)).toEqual(
    Array.from({ length: 2000 }, (_, i) => i + 1),
  );
}
