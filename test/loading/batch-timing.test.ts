import { batched, ObservableCache } from 'rxjs-observable-cache';
import { describe, expect, it, vi } from 'vitest';
import { DONE, keysOf, manualLoader, record, tick, useVirtualTime } from '../support';

useVirtualTime();

const doubled = (keys) => new Map(keys.map((key) => [key, 2 * key]));

function withGlobals(globals, run) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  try {
    return run();
  } finally {
    vi.unstubAllGlobals();
  }
}

describe('a batch with no window', () => {
  it('waits in Node for a chain of promises of any length', async () => {
    const loadMany = vi.fn(doubled);
    const cache = new ObservableCache({ load: batched(loadMany) });
    record(cache.get(1));
    for (let turn = 0; turn < 1000; turn++) await undefined;
    await cache.getAsync(2);
    expect(loadMany.mock.calls.map(([keys]) => keys)).toEqual([[1, 2]]);
  });

  it.each([
    ['in a browser', { process: undefined }],
    ['where process has no nextTick', { process: {} }],
    ['where a fake clock holds nextTick', { process: { nextTick: Object.assign(() => {}, { clock: {} }) } }],
    ['where zone.js holds nextTick', { process: { nextTick: () => {} }, Zone: {} }],
  ])('goes after 256 microtasks, with no help from a timer, %s', async (_where, globals) => {
    const { load, loads } = manualLoader();
    const cache = new ObservableCache({ load: batched(load) });
    withGlobals(globals, () => record(cache.get(1)));
    for (let turn = 0; turn < 255; turn++) await undefined;
    record(cache.get(2));
    expect(loads).toEqual([]);
    await undefined;
    expect([keysOf(loads), vi.getTimerCount()]).toEqual([[[1, 2]], 0]);
  });

  it('is not sent again after it has gone full', async () => {
    const { load, loads } = manualLoader();
    record(new ObservableCache({ load: batched(load, { maxBatchSize: 2 }) }).getMany([1, 2]));
    await vi.advanceTimersByTimeAsync(1);
    expect(keysOf(loads)).toEqual([[1, 2]]);
  });
});

it('a window takes a key that comes at its last moment', () => {
  const { load, loads } = manualLoader();
  const cache = new ObservableCache({ load: batched(load, { window: 5 }) });
  setTimeout(() => record(cache.get(2)), 5);
  record(cache.get(1));
  tick(10);
  expect(keysOf(loads)).toEqual([[1, 2]]);
});

describe('under maxConcurrentLoads, a batch', () => {
  it('does not queue behind a loader that waits for just one of its keys', () => {
    const load = batched(doubled, { window: 1 });
    const cache = new ObservableCache({ load, maxConcurrentLoads: 1 });
    const plain = record(cache.get(1));
    const outer = record(cache.get('outer', () => cache.get(2)));
    tick(1);
    expect(plain).toEqual([2, DONE]);
    expect(outer).toEqual([4, DONE]);
  });

  it.each([
    ['a direct call', (load) => load(1)],
    ['a cache with no limit', (load) => new ObservableCache({ load }).get(1)],
  ])('waits for a place though its first key came from %s', (_whom, ask) => {
    const load = batched(doubled, { window: 1 });
    const cache = new ObservableCache({ load, maxConcurrentLoads: 1 });
    const other = manualLoader();
    const first = record(ask(load));
    const second = record(cache.get(2));
    record(cache.get('other', other.load));
    tick(1);
    expect([...first, ...second]).toEqual([]);
    other.loads[0].complete();
    expect([...first, ...second]).toEqual([2, DONE, 4, DONE]);
  });
});
