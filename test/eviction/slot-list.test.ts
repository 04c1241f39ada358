import { describe, expect, it } from 'vitest';
import { SlotList } from '../../src/eviction/slot-list';

describe('a list of slots', () => {
  it('keeps its order as it grows past the slots that fit in 16 bits', () => {
    const list = new SlotList();
    for (const slot of [1, 50_000, 65_535, 65_536, 100_000]) list.push(slot);
    list.moveToBack(65_536);
    expect([...list.order(false)]).toEqual([1, 50_000, 65_535, 100_000, 65_536]);
    expect([...list.order(true)]).toEqual([65_536, 100_000, 65_535, 50_000, 1]);
  });
});
