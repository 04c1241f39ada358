import { describe, expect, it, vi } from 'vitest';
import { Watchdog, within } from '../../src/tiers/shared/timing';
import { boom, useVirtualTime } from '../support';
import { later, pass } from './support/memory-fleet';

useVirtualTime();

const never = new Promise(() => {});

describe.each([
  ['within', () => (work) => within(1000, work)],
  [
    'a watchdog',
    (watchdog = new Watchdog(1000)) =>
      (work) =>
        watchdog.watch(work),
  ],
])('%s', (_name, make) => {
  it('gives each call its own outcome and its own full time', async () => {
    const limit = make();
    const outcomes = [];
    const start = (work) =>
      limit(work)
        .catch((error) => (error === boom ? 'boom' : error.message))
        .then((outcome) => outcomes.push([Date.now(), outcome]));
    start(never);
    start(later(5, 'quick'));
    start(later(500).then(() => Promise.reject(boom)));
    await pass(10);
    start(never);
    await pass(100);
    start(later(999, 'slow'));
    start(never);
    await pass(2000);
    const timedOut = 'ObservableCache: the tier did not answer within 1000 ms.';
    expect(outcomes).toEqual([
      [5, 'quick'],
      [500, 'boom'],
      [1001, timedOut],
      [1011, timedOut],
      [1109, 'slow'],
      [1111, timedOut],
    ]);
  });

  it.each([5, 300])('leaves no timer after a call that took %i ms', async (time) => {
    make()(later(time));
    await pass(time + 20);
    expect(vi.getTimerCount()).toBe(0);
  });
});
