import { describe, expect, it } from 'vitest';
import { NumberColumn } from '../../src/internal/number-column';

describe('a NumberColumn', () => {
  it('keeps the number of every slot as it grows', () => {
    const column = new NumberColumn(Infinity);
    const slots = Array.from({ length: 50 }, (_, slot) => slot);
    for (const slot of slots) column.set(slot, slot);
    expect(slots.map((slot) => column.get(slot))).toEqual(slots);
  });

  it('gives the default for a slot that was never set, or was deleted', () => {
    const column = new NumberColumn(1);
    column.set(2, 20);
    column.set(3, 30);
    column.delete(2);
    expect([0, 2, 3, 1000].map((slot) => column.get(slot))).toEqual([1, 1, 30, 1]);
  });

  it('takes no memory for the default, in however distant a slot', () => {
    const column = new NumberColumn(1);
    // No typed array can be this long.
    const slot = Number.MAX_SAFE_INTEGER;
    column.set(slot, 1);
    expect(column.get(slot)).toBe(1);
  });
});
