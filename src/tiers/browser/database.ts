import { type DBSchema, type IDBPDatabase, type IDBPTransaction, openDB } from 'idb';

export interface RecordRow {
  id: string;
  serial: number;
  tags: readonly string[];
  /** When the row may be dropped, by the browser's clock. */
  dropAt: number;
  payload: unknown;
}

export interface LeaseRow {
  id: string;
  serial: number;
  /** The Web Lock that its holder has for as long as it lives. */
  lock: string;
  /** The tags invalidated since the load began. */
  spoiled: readonly string[];
  /** Whether its holder is an atomic update. Release 1.0 leaves it out. */
  atomic?: boolean;
}

interface Schema extends DBSchema {
  records: { key: string; value: RecordRow; indexes: { serial: number; tags: string; dropAt: number } };
  leases: { key: string; value: LeaseRow };
  meta: { key: 'clock'; value: number };
}

export type Database = IDBPDatabase<Schema>;
const STORES = ['records', 'leases', 'meta'] as const;
export type Transaction = IDBPTransaction<Schema, typeof STORES, 'readwrite'>;

/** Opens the database. `lose` is called if it is closed from outside: deleted, upgraded or cleared. */
export function openDatabase(name: string, lose: () => void): Promise<Database> {
  return openDB<Schema>(name, 1, {
    upgrade(database) {
      const records = database.createObjectStore('records', { keyPath: 'id' });
      records.createIndex('serial', 'serial');
      records.createIndex('tags', 'tags', { multiEntry: true });
      records.createIndex('dropAt', 'dropAt');
      database.createObjectStore('leases', { keyPath: 'id' });
      database.createObjectStore('meta');
    },
    blocking: lose,
    terminated: lose,
  });
}

/**
 * Runs `work` as one step among all tabs, with the first of `count` serials above any before them. With a
 * `count` of 0 it stores nothing itself: past the quota, a transaction is allowed only if all it does is delete.
 */
export async function transact<T>(
  database: Database,
  count: number,
  work: (transaction: Transaction, serial: number) => Promise<T>,
): Promise<T> {
  const transaction = database.transaction(STORES, 'readwrite');
  const run = async (): Promise<T> => {
    const meta = transaction.objectStore('meta');
    const serial = Math.max((Number(await meta.get('clock')) || 0) + 1, count && Date.now());
    if (count) await meta.put(serial + count - 1, 'clock');
    return work(transaction, serial);
  };
  const [result] = await Promise.all([run(), transaction.done]);
  return result;
}

/** Drops the records that have expired, and then the oldest that are past the bound. */
export async function trim(transaction: Transaction, maxEntries: number): Promise<void> {
  const records = transaction.objectStore('records');
  const drop = (ids: string[]): Promise<unknown> => Promise.all(ids.map((id) => records.delete(id)));
  await drop(await records.index('dropAt').getAllKeys(IDBKeyRange.upperBound(Date.now())));
  const excess = (await records.count()) - maxEntries;
  if (excess > 0) await drop(await records.index('serial').getAllKeys(null, excess));
}
