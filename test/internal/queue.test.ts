import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Queue } from '../../src/internal/queue';

it('two Queues that trade members keep the order that Sets do, and leave no link on who has left', () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('add', 'add', 'delete', 'shift'), fc.nat(1), fc.nat(5)), {
    size: 'medium',
  });
  fc.assert(
    fc.property(steps, (steps) => {
      const members = Array.from({ length: 6 }, (_, name) => ({ name }));
      const pairs = [0, 1].map(() => [new Queue(), new Set()]);
      const isFree = (member) => pairs.every(([, set]) => !set.has(member));
      for (const [action, which, name] of steps) {
        const [queue, set] = pairs[which];
        const member = action === 'shift' ? [...set][0] : members[name];
        if (action === 'delete') expect(queue.delete(member)).toBe(set.delete(member));
        else if (action === 'shift') expect(queue.shift()).toBe((set.delete(member), member));
        else if (isFree(member)) [queue, set].forEach((either) => either.add(member));

        expect(queue.size).toBe(set.size);
        expect(queue.values().map(({ name }) => name)).toEqual([...set].map(({ name }) => name));
        expect(members.map((member) => queue.has(member))).toEqual(members.map((member) => set.has(member)));
        expect(members.filter(isFree).some(({ ahead, behind }) => ahead ?? behind)).toBe(false);
      }
    }),
    { seed: 1 },
  );
});
