import { asyncScheduler, VirtualTimeScheduler } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { after } from '../../src/expiry/after';
import { tick, useVirtualTime } from '../support';

useVirtualTime();

describe('a wait', () => {
  const LONGEST_SLEEP = 10;

  it('for ever sets no timer', () => {
    after(asyncScheduler, Infinity, vi.fn());
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([0, LONGEST_SLEEP])('of %i ms fits in one sleep, and so does not read the clock', (delay) => {
    const scheduler = new VirtualTimeScheduler();
    const now = vi.spyOn(scheduler, 'now');
    const times = [];
    after(scheduler, delay, () => times.push(scheduler.frame), LONGEST_SLEEP);
    scheduler.flush();
    expect(times).toEqual([delay]);
    expect(now).not.toHaveBeenCalled();
  });

  it('of several sleeps is not lengthened when the clock is set back', () => {
    const work = vi.fn();
    after(asyncScheduler, 25, work, LONGEST_SLEEP);
    vi.setSystemTime(-1000);
    tick(24);
    expect(work).not.toHaveBeenCalled();
    tick(1);
    expect(work).toHaveBeenCalledOnce();
  });
});
