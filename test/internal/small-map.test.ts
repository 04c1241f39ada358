import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SmallMap } from '../../src/internal/small-map';

it('a SmallMap does what a Map does', () => {
  const keys = [undefined, NaN, 0, -0, 'a', {}];
  const steps = fc.array(fc.tuple(fc.constantFrom('add', 'delete'), fc.constantFrom(...keys)), {
    size: 'medium',
  });
  fc.assert(
    fc.property(steps, (steps) => {
      const [small, map] = [new SmallMap(), new Map()];
      steps.forEach(([action, key], step) => {
        if (action === 'delete') expect(small.delete(key)).toBe(map.delete(key));
        else if (!map.has(key)) small.add(key, map.set(key, { step }).get(key));
        expect([small.size, small.values(), keys.map((key) => small.get(key))]).toEqual([
          map.size,
          [...map.values()],
          keys.map((key) => map.get(key)),
        ]);
      });
    }),
    { seed: 1 },
  );
});
