import { describe, expect, it } from 'vitest';
import { LeaseWaiter, LeaseWaiters } from '../../src/tiers/shared/lease-waiters';
import { isReleased } from '../garbage';

describe('those who wait for a lease', () => {
  it('hear of its end until they leave, each for itself', () => {
    const waiters = new LeaseWaiters();
    const [leaving, staying] = [new LeaseWaiter(), new LeaseWaiter()];
    waiters.add('k', leaving);
    waiters.add('k', staying);
    waiters.delete('k', leaving);
    waiters.leaseEnded('k', true);
    expect([leaving.heardOfFruitlessLoad, staying.heardOfFruitlessLoad]).toEqual([false, true]);
  });

  it('leave nothing of its id behind', async () => {
    const waitAndLeave = (id) => {
      const waiters = new LeaseWaiters();
      const waiter = new LeaseWaiter();
      waiters.add(id, waiter);
      waiters.delete(id, waiter);
      return waiters;
    };
    expect(await isReleased(waitAndLeave)).toBe(true);
  });
});
