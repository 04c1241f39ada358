import { describe, expect, it } from 'vitest';
import { DeadlineHeap } from '../../src/expiry/deadline-heap';

function heapOf(times, positions = new Map()) {
  const heap = new DeadlineHeap(positions);
  for (const [item, time] of Object.entries(times)) heap.set(item, time);
  return heap;
}

/** Takes the items out, earliest first. */
function drain(heap) {
  const items = [];
  while (heap.earliest < Infinity) {
    items.push(heap.items[0]);
    heap.set(heap.items[0], Infinity);
  }
  return items;
}

describe('a heap of deadlines', () => {
  it('gives its items by time, and equal ones in order of arrival', () => {
    expect(drain(heapOf({ a: 2, b: 1, c: 2, d: 1, e: 2 }))).toEqual(['b', 'd', 'a', 'c', 'e']);
  });

  it('takes an item that is moved for a new arrival, but not one that is given the same time again', () => {
    const heap = heapOf({ moved: 1, same: 2, other: 2 });
    heap.set('moved', 2);
    heap.set('same', 2);
    expect(drain(heap)).toEqual(['same', 'other', 'moved']);
  });

  it('keeps nothing of an item that is dropped', () => {
    const positions = new Map();
    const heap = heapOf({ dropped: 1, kept: 2 }, positions);
    heap.set('dropped', Infinity);
    expect([heap.items, heap.times, [...positions.keys()]]).toEqual([['kept'], [2], ['kept']]);
  });
});
