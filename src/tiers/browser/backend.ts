import { message } from '../../internal/checks';
import { type Backend, type Change, type Claim, type Listener, UnavailableError } from '../shared/backend';
import type { TierRecord } from '../shared/record';
import { applyChange, type Database, openDatabase, type RecordRow, transact, trim } from './database';
import { heldLocks, holdLock } from './locks';

/** How soon to look again whether a tab that is loading has been closed. */
const POLL = 250;
/** A missing API, a denial of storage, a private window, a newer schema. Any other fault may pass. */
const LASTING_FAULTS = ['ReferenceError', 'SecurityError', 'InvalidStateError', 'VersionError'];

/** What goes over the channel after each transaction. */
interface Broadcast {
  serial: number;
  notices: unknown[];
  /** The keys whose leases ended. */
  ended: string[];
}

function recordIn(row: RecordRow | undefined, after: number): Claim<unknown> | undefined {
  // A row with no serial is foreign: it ranks lowest, and fails the record's checks.
  const serial = row ? Math.max(1, Number(row.serial) || 0) : 0;
  return serial > after ? { type: 'record', serial, payload: row?.payload } : undefined;
}

/** Records and leases in IndexedDB, notices over a BroadcastChannel, and Web Locks to show who is alive. */
export class BrowserBackend implements Backend<unknown> {
  readonly #name: string;
  readonly #maxEntries: number;
  readonly #listener: Listener;
  #database?: Database;
  #channel?: BroadcastChannel;
  #closed = false;

  constructor(name: string, maxEntries: number, listener: Listener) {
    this.#name = name;
    this.#maxEntries = maxEntries;
    this.#listener = listener;
  }

  encode(record: TierRecord): unknown {
    return structuredClone(record);
  }

  decode(payload: unknown): unknown {
    return payload;
  }

  async connect(): Promise<void> {
    const needs = {
      IndexedDB: () => globalThis.indexedDB,
      BroadcastChannel: () => globalThis.BroadcastChannel,
      'Web Locks': () => globalThis.navigator?.locks,
    };
    try {
      for (const [name, find] of Object.entries(needs))
        if (!find()) throw new ReferenceError(`${name} is missing`);
      const database = await openDatabase(this.#name, () => this.#lose('its database was closed'));
      if (this.#closed) return database.close();
      this.#database = database;
      await this.#forgetDeadLeases(database);
    } catch (cause) {
      this.#disconnect();
      const { name, message: reason } = Object(cause) as Error;
      if (!LASTING_FAULTS.includes(name)) throw cause;
      throw new UnavailableError(message(`the browser tier cannot work here: ${reason}`), { cause });
    }
    if (this.#closed) return;
    this.#channel = new BroadcastChannel(this.#name);
    this.#channel.onmessage = ({ data }) => this.#hear(data);
    globalThis.addEventListener?.('pageshow', this.#onPageShow);
  }

  async ping(): Promise<unknown> {
    return this.#open().get('meta', 'clock');
  }

  async claim(id: string, after: number, leasing: boolean): Promise<Claim<unknown>> {
    const database = this.#open();
    const [row, seen] = await Promise.all([database.get('records', id), database.get('leases', id)]);
    const found = recordIn(row, after);
    if (found || !(seen ?? leasing)) return found ?? { type: 'nothing' };

    // A transaction cannot wait for anything but itself, so the locks are dealt with before it.
    const dead = seen && !(await heldLocks()).has(seen.lock) ? seen.lock : undefined;
    const lock = leasing ? await holdLock(this.#name) : undefined;
    let claim: Claim<unknown> | undefined;
    try {
      claim = await transact(database, 1, async (transaction, serial): Promise<Claim<unknown>> => {
        const leases = transaction.objectStore('leases');
        const record = recordIn(await transaction.objectStore('records').get(id), after);
        if (record) return record;
        const held = await leases.get(id);
        if (held && held.lock !== dead) return { type: 'busy', serial, retryIn: POLL };
        if (!lock) return { type: 'nothing' };
        await leases.put({ id, serial, lock: lock.name, spoiled: [] });
        return { type: 'lease', lease: { serial, drop: () => lock.free() } };
      });
      return claim;
    } finally {
      if (claim?.type !== 'lease') lock?.free();
    }
  }

  async apply(changes: readonly Change<unknown>[]): Promise<number> {
    // Only writes need serials. Removals alone rank with the last serial given out.
    const count = changes.some(({ type }) => type === 'write') ? changes.length : 0;
    const broadcast = await transact(this.#open(), count, async (transaction, first): Promise<Broadcast> => {
      const notices = [];
      for (const [index, change] of changes.entries()) {
        if ((await applyChange(transaction, change, first + index)) && change.notice)
          notices.push(change.notice);
      }
      if (count) await trim(transaction, this.#maxEntries);
      return {
        serial: first + count - 1,
        notices,
        ended: changes.flatMap((change) => (change.lease && 'id' in change ? change.id : [])),
      };
    });
    this.#channel?.postMessage(broadcast);
    // A channel does not deliver to its sender, whose own next flight may be waiting.
    for (const id of broadcast.ended) this.#listener.wake(id);
    return broadcast.serial;
  }

  close(): void {
    this.#closed = true;
    this.#disconnect();
  }

  #open(): Database {
    if (!this.#database) throw new Error(message("the browser tier's database is closed"));
    return this.#database;
  }

  #hear(data: unknown): void {
    const { serial = 0, notices, ended } = Object(data) as Partial<Broadcast>;
    for (const notice of Array.isArray(notices) ? notices : [undefined])
      this.#listener.notice(serial, notice);
    if (Array.isArray(ended)) for (const id of ended) this.#listener.wake(id);
  }

  /** A page in the back/forward cache hears nothing. */
  readonly #onPageShow = ({ persisted }: PageTransitionEvent): void => {
    if (persisted) this.#lose('the page was suspended');
  };

  #lose(reason: string): void {
    this.#disconnect();
    this.#listener.lost(new Error(message(`the browser tier reconnects, since ${reason}`)));
  }

  #disconnect(): void {
    this.#database?.close();
    this.#channel?.close();
    this.#database = this.#channel = undefined;
    globalThis.removeEventListener?.('pageshow', this.#onPageShow);
  }

  /** Tabs that were closed while loading leave their rows behind. */
  async #forgetDeadLeases(database: Database): Promise<void> {
    const rows = await database.getAll('leases');
    const alive = await heldLocks();
    const dead = new Set(rows.map(({ lock }) => lock).filter((lock) => !alive.has(lock)));
    if (!dead.size) return;
    const { store, done } = database.transaction('leases', 'readwrite');
    const forget = async (): Promise<void> => {
      for (const { id, lock } of await store.getAll()) if (dead.has(lock)) await store.delete(id);
    };
    await Promise.all([forget(), done]);
  }
}
