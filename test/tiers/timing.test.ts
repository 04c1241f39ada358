import { describe, expect, it, vi } from 'vitest';
import { Sleep, Watchdog, within } from '../../src/tiers/shared/timing';
import { boom, useVirtualTime } from '../support';
import { later, pass, timersSetDuring } from './support/memory-fleet';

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

describe('one watchdog', () => {
  it.each([40, 1000])('times out a lone call after its timeout of %i ms', async (timeout) => {
    const failed = vi.fn();
    new Watchdog(timeout).watch(never).catch(failed);
    await pass(timeout - 1);
    expect(failed).not.toHaveBeenCalled();
    await pass(3);
    expect(failed).toHaveBeenCalled();
  });

  it('has one timer for many quick calls', () => {
    const watchdog = new Watchdog(1000);
    for (let call = 0; call < 3; call++) watchdog.watch(Promise.resolve());
    expect(vi.getTimerCount()).toBe(1);
  });
});

describe('a sleep', () => {
  it('that was woken before it began ends at once, and the next takes its time', async () => {
    const sleep = new Sleep();
    const ends = [];
    sleep.wake();
    sleep.for(100).then(() => ends.push(Date.now()));
    await pass(10);
    sleep.for(100).then(() => ends.push(Date.now()));
    await pass(200);
    expect(ends).toEqual([0, 110]);
  });

  it.each([
    ['holds the process open', undefined, true],
    ['that is to hold nothing lets the process end', 'nothing', false],
  ])('%s', async (_title, holds, isHeld) => {
    const [timer] = await timersSetDuring(() => void new Sleep().for(100, holds));
    expect(timer.hasRef()).toBe(isHeld);
  });

  it('that is to hold nothing takes its time in a browser too, where a timer is a number', async () => {
    let end;
    const sleep = () => void (end = new Sleep().for(100, 'nothing').then(() => Date.now()));
    await timersSetDuring(sleep, Number);
    await pass(200);
    expect(await end).toBe(100);
  });
});
