import type { TierHost } from '../../tier';
import type { Connection } from './connection';
import type { LeaseWaiters } from './lease-waiters';
import type { Records } from './records';

/** What the loads and updates of one link work with. */
export interface Parts<Payload> {
  readonly host: TierHost;
  readonly connection: Connection<Payload>;
  readonly records: Records<Payload>;
  readonly waiters: LeaseWaiters;
  /** The serials of the leases that this instance's atomic updates hold. */
  readonly ownLocks: Set<number>;
  /** Has memory drop the key, and its watchers read the tier's record. */
  follow(id: string): void;
}
