import { Observable } from 'rxjs';
import { isSame } from './log';
import { LOST, NONE, picksOrThrows } from './model-basics';

/** One subscription to `updates`. */
class Write {
  /** `'sent'`, `'succeeded'`, `'failed'` or `'called off'`. */
  phase = 'sent';
  response = NONE;
  /** Its key and identity, unless it selects by tags or predicate. */
  byKey = undefined;
  /** Whether another write was under way when it began. */
  beganDuringAnother = false;
  /** The identities on which it has a place, in the order in which it took them. */
  joined = new Set();
  /** Those that were deleted since it began. */
  deleted = new Set();

  constructor(began, selection, { optimistic, result }) {
    this.began = began;
    this.selection = selection;
    this.optimistic = optimistic;
    this.result = result;
  }
}

/** The writes on one key, in the order in which they began. */
class Pile {
  /** Each has a write, and remembers what it `showed` `over` which value. */
  places = [];
  /** Whether the key is to be revalidated after the last of them. */
  unsure = false;

  constructor(id, key) {
    this.id = id;
    this.key = key;
  }
}

/** The model's `updates`: layers over stored values, and what is stored when a write ends. */
export class ModelUpdates {
  /** Every write since the oldest one that is still under way. */
  writes = [];
  piles = new Map();
  /** The identities whose new values the writes have yet to be tested against. */
  written = [];

  constructor(cache) {
    this.cache = cache;
  }

  operator(selection, options) {
    const { cache } = this;
    return (source) =>
      new Observable((subscriber) => {
        const write = cache.call(() => this.begin(selection, options));
        const end = (phase) => cache.call(() => this.end(write, phase));
        source.subscribe({
          next: (response) => subscriber.next((write.response = response)),
          error: (error) => (end('failed'), subscriber.error(error)),
          complete: () => {
            const faults = end('succeeded');
            if (faults.length) subscriber.error(faults[0]);
            else subscriber.complete();
          },
        });
      });
  }

  /** Every layer is tried before any is laid, since one that throws fails the write. */
  begin(given, options) {
    const { cache } = this;
    cache.assertOpen();
    this.joinWritten();
    const byKey = 'key' in given && { id: cache.idOf(given.key), key: given.key };
    const filter = byKey ? undefined : cache.filterFor(given);
    const write = new Write(cache.stamp(), filter ?? { matches: ({ id }) => isSame(id, byKey.id) }, options);
    write.byKey = byKey;
    const tried = (byKey ? [byKey] : cache.select(filter)).map(({ id, key }) => {
      const held = cache.heldValue(id);
      const taken = cache.keyAsTaken(id, this.piles.has(id) ? this.piles.get(id).key : key);
      const over = held === NONE || taken === LOST ? NONE : this.show(id, held);
      return { id, key, over, showed: over === NONE ? NONE : this.layerOver(write, over, taken) };
    });
    write.beganDuringAnother = this.writes.length > 0;
    this.writes.push(write);
    for (const { id, key, over, showed } of tried) this.join(id, key, { write, over, showed });
    return write;
  }

  join(id, key, place) {
    if (!this.piles.has(id)) this.piles.set(id, new Pile(id, key));
    const pile = this.piles.get(id);
    // The origin may take overlapping writes in any order.
    if (pile.places.length) pile.unsure = true;
    pile.places = [...pile.places, place].sort((a, b) => a.write.began - b.write.began);
    for (const later of pile.places.slice(1)) later.overlapsEarlier = true;
    place.write.joined.add(id);
    this.cache.watches.touch(id);
    return pile;
  }

  // What readers see.

  layerOver({ optimistic }, value, key) {
    return optimistic ? optimistic(this.cache.copy(value), key) : value;
  }

  hasLayer(id) {
    this.joinWritten();
    return !!this.piles.get(id)?.places.some(({ write }) => write.optimistic);
  }

  show(id, value) {
    if (!this.writes.length || value === NONE) return value;
    this.joinWritten();
    const pile = this.piles.get(id);
    if (!pile) return value;
    const held = this.cache.entries.all.get(id) ?? this.cache.watches.all.get(id)?.unstored;
    const places =
      held && Object.is(held.value, value) ? pile.places : pile.places.map((each) => ({ ...each }));
    return places.reduce((over, place) => this.showAt(pile, place, over), value);
  }

  /** A layer that throws, or whose key is lost, shows what lies under it. */
  showAt(pile, place, over) {
    if (Object.is(place.over, over)) return place.showed;
    const key = this.cache.keyAsTaken(pile.id, pile.key);
    place.over = place.showed = over;
    try {
      if (key !== LOST) place.showed = this.layerOver(place.write, over, key);
    } catch {
      // The cache reports it as an unhandled error.
    }
    return place.showed;
  }

  // What happens to a key meanwhile.

  /** The key was loaded or written, and may or may not contain the writes. */
  noteWrite(id) {
    if (!this.writes.length) return;
    const pile = this.piles.get(id);
    if (pile && pile !== this.storing) this.noteNewValue(pile);
    if (!this.written.includes(id)) this.written.push(id);
  }

  noteNewValue(pile) {
    pile.unsure = true;
    for (const place of pile.places) place.overlapsEarlier ||= place.write.beganDuringAnother;
  }

  /** Lays the writes over those new values that they select. */
  joinWritten() {
    while (this.written.length) {
      const id = this.written.shift();
      const held = this.cache.entries.all.get(id) ?? this.cache.watches.unstoredOf(id);
      for (const write of held ? this.writes : []) {
        if (!this.mayJoin(write, id) || !picksOrThrows(write.selection, held)) continue;
        this.noteNewValue(this.join(id, held.key, { write, over: NONE, showed: NONE }));
      }
    }
  }

  /** A write that has succeeded comes back only over an earlier one, whose layer could undo it. */
  mayJoin(write, id) {
    if (write.joined.has(id) || write.deleted.has(id)) return false;
    const lowest = this.piles.get(id)?.places[0].write;
    const coversEarlier = write.optimistic && lowest?.phase === 'sent' && lowest.began < write.began;
    return write.phase === 'sent' || (write.phase === 'succeeded' && coversEarlier);
  }

  callOff(id) {
    for (const write of this.writes) {
      write.deleted.add(id);
      write.joined.delete(id);
    }
    this.piles.delete(id);
  }

  callOffAll() {
    for (const write of this.writes) write.phase = 'called off';
    for (const id of this.piles.keys()) this.callOff(id);
    this.writes = [];
    this.written = [];
  }

  // The end of a write.

  /** Returns what the user's functions threw. */
  end(write, phase) {
    const { cache } = this;
    this.joinWritten();
    if (write.phase === 'called off') return [];
    write.phase = phase;
    if (phase === 'succeeded') cache.flights.noteSuccess(write);
    if (!write.byKey) cache.revalidation.noteFilter(write.selection);
    const faults = [];
    for (const id of [...write.joined]) {
      const pile = this.piles.get(id);
      if (phase === 'failed') {
        this.leave(pile, write);
        pile.unsure = true;
      }
      while (pile.places[0]?.write.phase === 'succeeded') {
        const [place] = pile.places;
        // A write that has waited has told its subscriber of its success already.
        this.storing = pile;
        this.store(pile, place, place.write === write ? faults : []);
        this.storing = undefined;
        this.leave(pile, place.write);
      }
      cache.watches.touch(id);
      if (pile.places.length) continue;
      this.piles.delete(id);
      if (pile.unsure) this.revalidate(id);
    }
    if (this.writes.every((each) => each.phase !== 'sent')) this.writes = [];
    if (!this.writes.length) this.written = [];
    return faults;
  }

  /** An open live source is subscribed anew, and owes no value. */
  revalidate(id) {
    const { entries, flights, now, revalidation, watches } = this.cache;
    const flight = flights.of(id);
    const entry = entries.all.get(id);
    if (!flight || flight.owes || !watches.all.has(id) || !entry || entry.value === NONE)
      return revalidation.ofKey(id);
    Object.assign(entry, { refreshAt: Math.min(entry.refreshAt, now), retryAt: -Infinity });
    flights.openLater(flight.request, 'background').owes = false;
  }

  leave(pile, write) {
    pile.places = pile.places.filter((place) => place.write !== write);
    write.joined.delete(pile.id);
  }

  resultOf({ result, response }, stored, key) {
    return result && response !== NONE ? result(response, this.cache.copy(stored), key) : undefined;
  }

  /** Stores a successful write: by `result`, or else as its layer showed it. */
  store(pile, place, faults) {
    const { cache } = this;
    const { id } = pile;
    const { write } = place;
    const key = cache.keyAsTaken(id, pile.key);
    const held = cache.heldValue(id);
    if (held === NONE || key === LOST) return void (pile.unsure = true);
    const showed = this.showAt(pile, place, held);
    // A result may be only a part of the value, and so makes up for no refresh that is owed.
    const unsure = pile.unsure || cache.revalidation.isOwed(id);
    const attempt = (action) => {
      try {
        return action();
      } catch (error) {
        return void faults.push(error);
      }
    };
    const storeResult = () => {
      const result = this.resultOf(write, held, key);
      if (result === undefined) return false;
      const value = cache.keepIfEqual(showed, result);
      cache.write(cache.entries.describe(id, key, value, cache.entries.find(id)?.own));
      return true;
    };
    // The response may lack an earlier write, which the layer has under it.
    const trustsLayer = write.optimistic && place.overlapsEarlier && unsure;
    const rewritten = !trustsLayer && attempt(storeResult);
    if (!rewritten && write.optimistic) attempt(() => this.storeLayer(id, key, showed));
    pile.unsure = unsure || !rewritten;
  }

  /** What a layer showed keeps the times of the value under it. */
  storeLayer(id, key, showed) {
    const { entries, watches } = this.cache;
    const entry = entries.describe(id, key, showed, entries.find(id)?.own);
    const old = entries.find(id);
    if (!old || old.value === NONE) return watches.replaceUnstored(id, entry.value);
    const { expiresAt, endsAt, idleAt, refreshAge } = old;
    Object.assign(entry, { expiresAt, endsAt, idleAt, refreshAge, refreshAt: entries.lastingDueAt(old) });
    this.cache.write(entry);
  }

  /** A load that began before some writes succeeded may lack them, so they are applied to its result. */
  amend(flight, loaded, key) {
    const { id, own } = flight;
    let value = loaded;
    for (const write of flight.succeededWrites.sort((a, b) => a.began - b.began)) {
      try {
        if (write.joined.has(id)) continue;
        if (!write.selection.matches(this.cache.entries.describe(id, key, value, own))) continue;
        const amended = write.optimistic
          ? this.layerOver(write, value, key)
          : this.resultOf(write, value, key);
        if (amended !== undefined) value = amended;
      } catch {
        // The cache reports it as an unhandled error.
      }
    }
    return value;
  }
}
