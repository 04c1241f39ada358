import { expect, it } from 'vitest';
import { runExample } from '../../run-example';

it('the example of two servers shares one load, and outlasts Redis', async () => {
  const [first, , last] = (await runExample('redis/main')).split('\n');
  expect(first).toMatch(/servers: \/home from load 1 of [AB]$/);
  expect(last).toMatch(/of A; .* of B$|of B; .* of A$/);
});
