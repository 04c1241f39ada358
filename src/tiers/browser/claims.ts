import type { Claim, ClaimRequest, StoredRecord } from '../shared/backend';
import { inPassing } from './changes';
import { type Database, type LeaseRow, type RecordRow, transact } from './database';
import type { LeaseHolders } from './lease-holders';
import { holdLock } from './locks';

/** How soon to look again whether a tab that is loading has been closed or frozen. */
const POLL = 250;

interface Rows {
  readonly record: StoredRecord<unknown> | undefined;
  readonly lease: LeaseRow | undefined;
}

interface Stores {
  objectStore(name: 'records'): { get(id: string): Promise<RecordRow | undefined> };
  objectStore(name: 'leases'): { get(id: string): Promise<LeaseRow | undefined> };
}

/** A lease that is granted in a transaction, and is real once that has been committed. */
type Grant = { readonly type: 'grant'; readonly serial: number; readonly record: Rows['record'] };

function readRows(stores: Stores, requests: readonly ClaimRequest[]): Promise<Rows[]> {
  const read = async ({ id, after }: ClaimRequest): Promise<Rows> => {
    const [row, lease] = await Promise.all([
      stores.objectStore('records').get(id),
      stores.objectStore('leases').get(id),
    ]);
    // A row with no serial is foreign: it ranks lowest, and fails the record's checks.
    const serial = row ? Math.max(1, Number(row.serial) || 0) : 0;
    return { record: serial > after ? { serial, payload: row?.payload } : undefined, lease };
  };
  return Promise.all(requests.map(read));
}

/** The answer, if it has nothing to do with a lease. */
function plainAnswer({ wants }: ClaimRequest, { record, lease }: Rows): Claim<unknown> | undefined {
  if (record && wants !== 'lock') return { type: 'record', ...record };
  return wants === 'record' && !lease ? { type: 'nothing' } : undefined;
}

/** Answers reads: in one transaction that only reads, and for those that concern a lease in one more. */
export async function claimAll(
  database: Database,
  holders: LeaseHolders,
  lockPrefix: string,
  requests: readonly ClaimRequest[],
): Promise<Claim<unknown>[]> {
  const reading = database.transaction(['records', 'leases']);
  const [seen] = await Promise.all([readRows(reading, requests), reading.done]);
  const plain = requests.map((request, index) => plainAnswer(request, seen[index]));
  const open = requests.filter((_request, index) => !plain[index]);
  if (!open.length) return plain as Claim<unknown>[];

  // A transaction cannot wait for anything but itself, so the locks are dealt with before it.
  const [dead, lock] = await Promise.all([
    holders.findDead(seen.flatMap(({ lease }, index) => (lease && !plain[index] ? lease : []))),
    holdLock(lockPrefix),
  ]);
  const answers = await transact(database, open.length, async (transaction, first) => {
    const granted = new Map<string, LeaseRow>();
    return (await readRows(transaction, open)).map((rows, index): Claim<unknown> | Grant => {
      const { id, wants } = open[index];
      const serial = first + index;
      const held = granted.get(id) ?? (rows.lease && !dead.has(rows.lease.serial) ? rows.lease : undefined);
      const answer = plainAnswer(open[index], { record: rows.record, lease: held });
      if (answer) return answer;
      if (held) return { type: 'busy', holder: held.serial, isLock: !!held.atomic, serial, retryIn: POLL };
      const row = { id, serial, lock: lock.name, spoiled: [], atomic: wants === 'lock' };
      granted.set(id, row);
      inPassing(transaction.objectStore('leases').put(row));
      return { type: 'grant', serial, record: rows.record };
    });
  }).catch((error: unknown) => {
    lock.free();
    throw error;
  });
  const leases = holders.hold(
    lock,
    answers.flatMap((answer) => (answer.type === 'grant' ? answer.serial : [])),
  );
  const claims = answers.map((answer): Claim<unknown> =>
    answer.type === 'grant'
      ? { type: 'lease', lease: leases.get(answer.serial)!, record: answer.record }
      : answer,
  );
  return plain.map((answer) => answer ?? claims.shift()!);
}
