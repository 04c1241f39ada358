import { message } from '../../internal/checks';
import {
  type Backend,
  type Change,
  type Claim,
  type ClaimRequest,
  type Encoded,
  type Listener,
  UnavailableError,
} from '../shared/backend';
import { fruitlessSignal } from '../shared/ids';
import { REPLAYED } from '../shared/notice';
import type { TierRecord } from '../shared/record';
import { checkStorable } from '../shared/storable';
import { ChangeBatch } from './changes';
import { claimAll } from './claims';
import { type Database, openDatabase, transact, trim } from './database';
import { FreezeGate } from './freeze-gate';
import { Journal, type LeftJournal } from './journal';
import { LeaseHolders } from './lease-holders';
import { heldLocks } from './locks';

/** A missing API, a denial of storage, a private window, a newer schema. Any other fault may pass. */
const LASTING_FAULTS = ['ReferenceError', 'SecurityError', 'InvalidStateError', 'VersionError'];
/** How long another tab has to make the removals that it has noted, before this one takes it to have gone. */
const JOURNAL_GRACE = 1000;
const ADVICE = 'The browser tier has no codec, so cache plain data';

/** What goes over the channel: after each transaction, and between tabs that hold and await leases. */
interface Broadcast {
  serial: number;
  notices: unknown[];
  /** The signals of the leases that ended. */
  ended: string[];
  /** The serials of leases whose holders are to answer, and of those whose holders do. */
  asked?: number[];
  alive?: number[];
}

const ALL_INVALIDATED: Broadcast = {
  serial: 0,
  notices: [{ from: REPLAYED, type: 'remove-all', cause: 'invalidated' }],
  ended: [],
};

/** Whether this is an object of the platform that cloning keeps with its class, such as a `Blob` or `CryptoKey`. */
function keepsWhole(object: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(object);
  const name = (object as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? '';
  const platformClass = (globalThis as unknown as Record<string, { prototype: unknown } | undefined>)[name];
  if (!platformClass || platformClass.prototype !== prototype || Object.keys(object).length) return false;
  try {
    return Object.getPrototypeOf(structuredClone(object)) === prototype;
  } catch {
    return false;
  }
}

/** Records and leases in IndexedDB, notices over a BroadcastChannel, and Web Locks to show who is alive. */
export class BrowserBackend implements Backend<unknown> {
  /** Transactions that write run one at a time, so a second call would only spend its timeout in the browser's queue. */
  readonly limits = { keysPerCall: 100, claimCallsAtOnce: 1 };
  readonly #name: string;
  readonly #maxEntries: number;
  readonly #listener: Listener;
  readonly #journal: Journal;
  readonly #holders = new LeaseHolders((asked) => this.#post({ asked }));
  readonly #gate = new FreezeGate((data) => this.#hear(data), ALL_INVALIDATED);
  /** By the key of another tab's journal. */
  readonly #graceTimers = new Map<string, ReturnType<typeof setTimeout>>();
  #database?: Database;
  #channel?: BroadcastChannel;
  /** Until then the cache has read nothing, and an earlier page's removals must not undo what it has written. */
  #connected = false;
  #closed = false;

  constructor(name: string, maxEntries: number, listener: Listener) {
    this.#name = name;
    this.#maxEntries = maxEntries;
    this.#listener = listener;
    this.#journal = new Journal(name, listener);
  }

  encode(record: TierRecord, needsClasses: boolean): Encoded<unknown> {
    const size = checkStorable(record.value, { needsClasses, keepsWhole, advice: ADVICE });
    return { payload: structuredClone(record), size };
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
      if (this.#closed) return;
      this.#channel = new BroadcastChannel(this.#name);
      this.#channel.onmessage = ({ data }) => this.#gate.pass(data);
      globalThis.addEventListener?.('pageshow', this.#onPageShow);
      globalThis.addEventListener?.('storage', this.#onStorage);
      for (const journal of this.#journal.others()) await this.#finishFor(journal);
      this.#connected = true;
    } catch (cause) {
      this.#disconnect();
      const { name, message: reason } = Object(cause) as Error;
      if (!LASTING_FAULTS.includes(name)) throw cause;
      this.#journal.discard();
      this.#gate.close();
      throw new UnavailableError(message(`the browser tier cannot work here: ${reason}`), { cause });
    }
  }

  async ping(): Promise<number> {
    await this.#open().get('meta', 'clock');
    return 0;
  }

  async claim(requests: readonly ClaimRequest[]): Promise<Claim<unknown>[]> {
    const claims = await claimAll(this.#open(), this.#holders, this.#name, requests);
    if (this.#closed) this.#holders.dropAll();
    return claims;
  }

  /** IndexedDB loses nothing that it has acknowledged, so no change here is ever a replay. */
  async apply(changes: readonly Change<unknown>[]): Promise<(number | undefined)[]> {
    // Only writes need serials. Removals alone rank with the last serial given out.
    const count = changes.some(({ type }) => type === 'write') ? changes.length : 0;
    const { serials, last } = await transact(this.#open(), count, async (transaction, first) => {
      const serials = await new ChangeBatch(transaction).apply(
        changes,
        (index) => first + (count ? index : -1),
      );
      if (count) await trim(transaction, this.#maxEntries);
      return { serials, last: first + count - 1 };
    });
    const notices = changes.flatMap(({ notice }, index) =>
      notice && serials[index] !== undefined ? notice : [],
    );
    const ended = changes.flatMap((change) => {
      if (!change.lease || !('id' in change)) return [];
      return change.fruitless ? [fruitlessSignal(change.id), change.id] : change.id;
    });
    this.#post({ serial: last, notices, ended });
    // A channel does not deliver to its sender, whose own next flight may be waiting.
    if (this.#connected) for (const notice of notices) this.#listener.notice(last, notice);
    for (const signal of ended) this.#listener.wake(signal);
    return serials;
  }

  noteQueued(change: Change<unknown>): void {
    this.#journal.noteQueued(change);
  }

  noteDone(): void {
    this.#journal.noteDone();
  }

  close(): void {
    this.#closed = true;
    this.#journal.close();
    this.#gate.close();
    this.#holders.dropAll();
    this.#disconnect();
  }

  #open(): Database {
    if (!this.#database) throw new Error(message("the browser tier's database is closed"));
    return this.#database;
  }

  #post(broadcast: Partial<Broadcast>): void {
    this.#channel?.postMessage({ serial: 0, notices: [], ended: [], ...broadcast });
  }

  #hear(data: unknown): void {
    const { serial = 0, notices, ended, asked, alive } = Object(data) as Partial<Broadcast>;
    for (const notice of Array.isArray(notices) ? notices : [undefined])
      this.#listener.notice(serial, notice);
    if (Array.isArray(ended)) for (const signal of ended) this.#listener.wake(String(signal));
    if (Array.isArray(alive)) this.#holders.heardFrom(alive);
    const own = Array.isArray(asked) ? this.#holders.ownAmong(asked) : [];
    if (own.length) this.#post({ alive: own });
  }

  /** A page in the back/forward cache hears nothing. */
  readonly #onPageShow = ({ persisted }: PageTransitionEvent): void => {
    if (persisted) this.#lose('the page was suspended');
  };

  /** The page that follows a logout may have no cache, so the tabs that stay open look after its journal too. */
  readonly #onStorage = ({ key, newValue }: StorageEvent): void => {
    if (!this.#journal.isAnothersKey(key)) return;
    clearTimeout(this.#graceTimers.get(key));
    this.#graceTimers.delete(key);
    if (newValue === null) return;
    const takeOver = (): void => {
      this.#graceTimers.delete(key);
      for (const journal of this.#journal.others(key))
        this.#finishFor(journal).catch(() => this.#lose("another tab's removals could not be made"));
    };
    this.#graceTimers.set(key, setTimeout(takeOver, JOURNAL_GRACE));
  };

  async #finishFor({ removals, discard }: LeftJournal): Promise<void> {
    await this.apply(removals);
    discard();
  }

  #lose(reason: string): void {
    this.#disconnect();
    this.#listener.lost(new Error(message(`the browser tier reconnects, since ${reason}`)));
  }

  #disconnect(): void {
    this.#database?.close();
    this.#channel?.close();
    this.#database = this.#channel = undefined;
    this.#connected = false;
    for (const timer of this.#graceTimers.values()) clearTimeout(timer);
    this.#graceTimers.clear();
    globalThis.removeEventListener?.('pageshow', this.#onPageShow);
    globalThis.removeEventListener?.('storage', this.#onStorage);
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
