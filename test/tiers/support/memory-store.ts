// A `Backend` in memory, with the faults of a real one at the test's command. `backend-suite.ts` holds it to the same
// behaviour as Redis and IndexedDB.
import { fruitlessSignal } from '../../../src/tiers/shared/ids';
import { checkStorable } from '../../../src/tiers/shared/storable';

export const LEASE_TIME = 3000;
const POLL = 1000;

/** The server. Each method is one step. */
export class MemoryStore {
  data = { records: new Map(), leases: new Map(), tags: new Map(), floor: 0 };
  backends = new Set();
  /** The sizes of the calls that it has been sent. */
  calls = { claim: [], apply: [] };
  #clock = 0;

  /** Like Redis's, serials follow the time, and so go on rising after a failover. */
  tick() {
    return (this.#clock = Math.max(this.#clock + 1, Date.now() * 1000));
  }

  /** What a replica would hold now. */
  replicate() {
    const { records, leases, tags, floor } = this.data;
    return { records: new Map(records), leases: new Map(leases), tags: new Map(tags), floor };
  }

  /** Goes back to a replica's data, and cuts every connection. */
  failOverTo(replica) {
    this.data = replica;
    for (const backend of [...this.backends]) backend.cut();
  }

  claim({ id, after, wants }) {
    const stored = this.data.records.get(id);
    const isValid = stored && stored.until > Date.now() && this.#outranksRemovals(stored.serial, stored.tags);
    const record =
      isValid && stored.serial > after ? { serial: stored.serial, payload: stored.payload } : undefined;
    if (record && wants !== 'lock') return { type: 'record', ...record };
    const held = this.#leaseOf(id);
    if (held) {
      const retryIn = Math.min(POLL, held.until - Date.now() + 1);
      return { type: 'busy', holder: held.serial, isLock: held.isLock, serial: this.tick(), retryIn };
    }
    if (wants === 'record') return { type: 'nothing' };
    const serial = this.tick();
    this.data.leases.set(id, { serial, isLock: wants === 'lock', until: Date.now() + LEASE_TIME });
    return { type: 'lease', serial, record };
  }

  renew(id, serial) {
    const held = this.#leaseOf(id);
    if (held?.serial === serial) this.data.leases.set(id, { ...held, until: Date.now() + LEASE_TIME });
  }

  apply(change) {
    const now = this.tick();
    const serial = change.lease?.serial ?? change.replayOf ?? now;
    const { data } = this;
    let made = true;
    if (change.type === 'remove-all') data.floor = Math.max(data.floor, serial);
    else if (change.type !== 'remove-tagged') made = this.#changeKey(change, serial);
    else for (const tag of change.tags) data.tags.set(tag, Math.max(data.tags.get(tag) ?? 0, serial));
    if (made && change.notice)
      this.#publish((listener) => listener.notice(now, structuredClone(change.notice)));
    return made ? serial : undefined;
  }

  #changeKey(change, serial) {
    const { id, type, lease, replayOf, tags = [] } = change;
    const { records, leases } = this.data;
    const held = this.#leaseOf(id);
    const endsLease = held && (lease ? held.serial === serial : held.serial < serial);
    let made = !lease || (!!endsLease && this.#outranksRemovals(serial, tags));
    const isOlder = records.get(id)?.serial < serial;
    if (made && type === 'write') {
      records.set(id, { serial, tags, payload: change.payload, until: Date.now() + change.lifetime });
    } else if (made && type === 'remove') {
      if (!replayOf || isOlder) records.delete(id);
    } else if (!made && change.notice && !change.atomic && isOlder) {
      made = records.delete(id);
    }
    if (endsLease) {
      leases.delete(id);
      if (change.fruitless) this.#publish((listener) => listener.wake(fruitlessSignal(id)));
      this.#publish((listener) => listener.wake(id));
    }
    return made;
  }

  #outranksRemovals(serial, tags) {
    return serial >= this.data.floor && tags.every((tag) => serial > (this.data.tags.get(tag) ?? 0));
  }

  #leaseOf(id) {
    const held = this.data.leases.get(id);
    return held && held.until > Date.now() && held.serial >= this.data.floor ? held : undefined;
  }

  #publish(tell) {
    for (const backend of this.backends) backend.deliver(tell);
  }
}

/** One direction of a connection: what is sent arrives in order, after a delay, unless the wire is held. */
class Wire {
  #queue = [];
  #timer;
  #held = false;

  constructor(readonly delay) {}

  send(arrive) {
    this.#queue.push({ arrive, at: Date.now() + this.delay() });
    this.#schedule();
  }

  hold() {
    this.#held = true;
  }

  letGo() {
    this.#held = false;
    this.#schedule();
  }

  dropAll() {
    this.#queue = [];
  }

  #schedule() {
    if (this.#timer || this.#held || !this.#queue.length) return;
    const arrive = () => {
      this.#timer = undefined;
      while (!this.#held && this.#queue[0]?.at <= Date.now()) this.#queue.shift().arrive();
      this.#schedule();
    };
    this.#timer = setTimeout(arrive, this.#queue[0].at - Date.now());
  }
}

export class MemoryBackend {
  limits = { keysPerCall: 50, claimCallsAtOnce: 2 };
  /** While this is set, calls and connections are refused. */
  down = false;
  /** The most answers in a reply to `claim`. */
  answersPerReply = Infinity;
  closed = false;
  /** The renewal timers of the leases that it keeps alive. */
  renewals = new Set();
  requests;
  replies;
  messages;
  #store;
  #listener;
  connected = false;
  #stopConnecting;

  constructor(store, listener, delay = () => 1) {
    this.#store = store;
    this.#listener = listener;
    [this.requests, this.replies, this.messages] = [0, 1, 2].map(() => new Wire(delay));
  }

  encode(record, needsClasses) {
    const size = checkStorable(record.value, { needsClasses, advice: 'Use a codec' });
    return { payload: structuredClone(record), size };
  }

  decode(payload) {
    return structuredClone(payload);
  }

  async connect() {
    const joined = this.#call(() => this.closed || this.#store.backends.add(this));
    // Unlike a call, a connection that is being made does not go unanswered when it is cut.
    await Promise.race([joined, new Promise((resolve) => (this.#stopConnecting = resolve))]);
    if (!this.#store.backends.has(this)) throw new Error('cut while connecting');
    this.connected = true;
  }

  ping() {
    return this.#call(() => this.#store.tick());
  }

  async claim(requests) {
    const claims = await this.#call(() => {
      this.#store.calls.claim.push(requests.length);
      return requests.slice(0, this.answersPerReply).map((request) => this.#store.claim(request));
    });
    return claims.map(({ serial, ...claim }, index) =>
      claim.type === 'lease'
        ? { ...claim, lease: this.#keepAlive(requests[index].id, serial) }
        : { serial, ...claim },
    );
  }

  apply(changes, timeout) {
    const deadline = Date.now() + timeout;
    const needsDeadline = changes.some(({ lease, replayOf, atomic }) => atomic || !(lease ?? replayOf));
    return this.#call(() => {
      if (needsDeadline && Date.now() > deadline) throw new Error('LATE');
      this.#store.calls.apply.push(changes.length);
      return changes.map((change) => this.#store.apply(change));
    });
  }

  close() {
    this.closed = true;
    this.#store.backends.delete(this);
    for (const timer of this.renewals) clearInterval(timer);
  }

  deliver(tell) {
    this.messages.send(() => this.closed || tell(this.#listener));
  }

  /** Drops the connection, with whatever is on its way. */
  cut() {
    for (const wire of [this.requests, this.replies, this.messages]) wire.dropAll();
    this.#store.backends.delete(this);
    this.#stopConnecting?.();
    if (!this.connected || this.closed) return;
    this.connected = false;
    this.#listener.lost(new Error('the connection was lost'));
    this.#listener.mayHaveFailedOver();
  }

  /** Holds all traffic, as when a process or its network is paused. */
  pause() {
    for (const wire of [this.requests, this.replies, this.messages]) wire.hold();
  }

  resume() {
    for (const wire of [this.requests, this.replies, this.messages]) wire.letGo();
  }

  /** Ends with no word to anybody. */
  crash() {
    this.down = true;
    this.close();
    this.cut();
  }

  get listener() {
    return this.#listener;
  }

  #call(step) {
    if (this.down) return Promise.reject(new Error('connection refused'));
    return new Promise((resolve, reject) =>
      this.requests.send(() => {
        try {
          const result = step();
          this.replies.send(() => resolve(result));
        } catch (error) {
          this.replies.send(() => reject(error));
        }
      }),
    );
  }

  #keepAlive(id, serial) {
    const timer = setInterval(
      () => this.#call(() => this.#store.renew(id, serial)).catch(() => {}),
      LEASE_TIME / 3,
    );
    this.renewals.add(timer);
    if (this.closed) clearInterval(timer);
    return { serial, drop: () => (clearInterval(timer), this.renewals.delete(timer)) };
  }
}
