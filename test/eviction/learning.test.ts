import { expect, it } from 'vitest';
import { learning, ObservableCache } from '../../src/index';

it('keeps a dear entry while cheap ones come and go', () => {
  const cache = new ObservableCache({ maxSize: 3, policy: learning({ cost: (value) => value }) });
  cache.set('dear', 1000);
  for (let key = 0; key < 20; key++) cache.set(key, 1);
  expect(cache.has('dear')).toBe(true);
});
