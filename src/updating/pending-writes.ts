import type { Engine } from '../engine';
import { CHANGED_KEY, isSameKey, noteKey } from '../internal/key-identity';
import { reportUnhandled } from '../internal/news';
import type { Layers } from '../layers';
import type { Filter } from '../selection';
import { ABSENT } from '../storage/absent';
import { NO_SLOT } from '../storage/store';
import { type Candidate, picks, select } from '../writing/selecting';
import { Commit } from './commit';
import { applyToLoadsUnderWay } from './late-loads';
import { type Layer, LayerStack } from './layer-stack';
import { PendingWrite, type Sending, type UpdatesOptions } from './pending-write';

/**
 * The writes that `updates` has under way on one cache. Each key that a write selects gets a stack of layers over
 * its stored value, and readers see the top:
 *
 *     write 2   untick    succeeded    kept until write 1 has ended, or the box would flicker
 *     write 1   tick      sent         on success stored, on failure dropped
 *     stored value                     a load does not replace it; `set` and invalidation do
 *
 * A write keeps its place on a key even if a later value no longer matches its selection. When the last write on a
 * key has ended, the key is revalidated once, unless a single write's `result` has vouched for it.
 */
export class PendingWrites<K, V> implements Layers<V> {
  readonly #engine: Engine<K, V>;
  /** In order of beginning. One that has succeeded stays while an earlier one may yet come to select its keys. */
  #writes: PendingWrite<K, V>[] = [];
  readonly #stacks = new Map<unknown, LayerStack<K, V>>();
  /** Keys with a new value, which the writes have yet to be tested against. */
  readonly #written = new Set<unknown>();
  /** The key whose write is being stored, which is no change from outside. */
  #committing?: LayerStack<K, V>;
  #lastSerial = 0;

  constructor(engine: Engine<K, V>) {
    this.#engine = engine;
  }

  /** Lays a write over what it selects. If a function of the user's throws, so does this, and nothing has changed. */
  begin(
    selection: { readonly key: K } | Filter<K, V>,
    options: UpdatesOptions<K, V, unknown>,
    sending: Sending,
  ): PendingWrite<K, V> {
    const engine = this.#engine;
    engine.assertOpen();
    this.settle();
    const target =
      'key' in selection ? { id: engine.identify(selection.key), key: selection.key } : selection;
    if ('key' in selection) noteKey(engine.keyOf, selection.key);
    const write = new PendingWrite(
      ++this.#lastSerial,
      target,
      options,
      (value) => engine.copy(value),
      sending,
    );
    const places = ('id' in target ? [target] : select(engine, target)).map(({ id, key }) => {
      const held = engine.heldValue(id);
      const taken = this.#stackOf(id, key).key;
      const beneath = held === ABSENT || taken === CHANGED_KEY ? ABSENT : this.show(id, held);
      const shown = beneath === ABSENT ? ABSENT : write.show(beneath, taken as K);
      return { id, key, layer: { write, beneath, shown, overlapsEarlier: false } satisfies Layer<K, V> };
    });
    write.beganDuringAnother = this.#writes.length > 0;
    this.#writes.push(write);
    engine.layers = this;
    for (const { id, key, layer } of places) this.#place(id, key, layer);
    return write;
  }

  /** Ends a write, and returns what the user's functions threw while it was stored. */
  end(write: PendingWrite<K, V>, phase: 'succeeded' | 'failed'): unknown[] {
    this.settle();
    if (write.phase === 'called-off') return [];
    write.phase = phase;
    const engine = this.#engine;
    const { selection } = write;
    if (phase === 'succeeded') applyToLoadsUnderWay(engine, write);
    if (!('id' in selection)) engine.revalidations.record(selection);
    // This goes first, since it would void the results too.
    const tags = 'id' in selection ? undefined : selection.tags;
    if (tags) engine.tier?.revalidate({ tags });

    const faults: unknown[] = [];
    for (const id of [...write.joinedIds]) {
      const stack = this.#stacks.get(id);
      if (!stack) continue;
      const reachedTier = this.#unwind(stack, write, faults);
      if (write.deletedIds.has(id) || this.#isCalledOff(write)) continue;
      // A result that has just gone to the tier would answer the revalidation in the origin's place.
      const recordIsOld = reachedTier ? stack.needsRevalidation : !tags;
      if (recordIsOld) engine.tier?.revalidate({ id });
      if (stack.layers.length) continue;
      this.#stacks.delete(id);
      if (stack.needsRevalidation) this.#revalidate(id);
    }
    this.#retireEndedWrites();
    return faults;
  }

  has(id: unknown): boolean {
    this.settle();
    return !!this.#stacks.get(id)?.hasLayer;
  }

  show(id: unknown, value: V): V {
    this.settle();
    const stack = this.#stacks.get(id);
    if (!stack) return value;
    const { store, watched } = this.#engine;
    const held =
      Object.is(value, store.values[store.slotOf(id)]) || Object.is(value, watched.all.get(id)?.value);
    return held ? stack.show(value) : stack.showOnce(value);
  }

  /** The number of writes under way on a key. */
  countOn(id: unknown): number {
    return this.#stacks.get(id)?.layers.length ?? 0;
  }

  noteWrite(id: unknown): void {
    const stack = this.#stacks.get(id);
    if (stack !== this.#committing) stack?.noteNewValue();
    this.#written.add(id);
    this.#engine.news.requestSettling();
  }

  settle(): void {
    for (const id of this.#written) {
      this.#written.delete(id);
      const candidate = this.#candidateFor(id);
      if (!candidate) continue;
      for (const write of [...this.#writes]) {
        if (!this.#mayJoin(write, id) || !this.#selects(write, candidate)) continue;
        // Its predicate may have called the cache, and so have called it off, or got here first.
        if (!this.#mayJoin(write, id)) continue;
        this.#place(id, candidate.key, {
          write,
          beneath: ABSENT,
          shown: ABSENT,
          overlapsEarlier: false,
        }).noteNewValue();
      }
    }
  }

  callOff(id: unknown): void {
    for (const write of this.#writes) {
      write.deletedIds.add(id);
      write.joinedIds.delete(id);
    }
    this.#stacks.get(id)?.layers.splice(0);
    this.#stacks.delete(id);
  }

  callOffAll(): void {
    for (const id of this.#stacks.keys()) this.callOff(id);
    for (const write of this.#writes) write.phase = 'called-off';
    this.#retireEndedWrites();
  }

  dropStalled(): void {
    this.#committing = undefined;
    for (const write of this.#writes) if (write.isStalled) write.phase = 'failed';
    for (const stack of this.#stacks.values()) {
      for (const { write } of [...stack.layers]) {
        const waitsItsTurn = write.phase === 'succeeded' && write !== stack.layers[0].write;
        if (write.phase === 'sent' || waitsItsTurn) continue;
        stack.requireRevalidation();
        stack.remove(write);
      }
      if (stack.layers.length) continue;
      this.#engine.revalidation.keyInMemory(stack.id);
      this.#stacks.delete(stack.id);
    }
    this.#retireEndedWrites();
  }

  /** Drops a failed write from a key, and stores those that no earlier write holds up. Returns whether the tier got one. */
  #unwind(stack: LayerStack<K, V>, ended: PendingWrite<K, V>, faults: unknown[]): boolean {
    if (ended.phase === 'failed') {
      stack.remove(ended);
      // A write whose answer was lost may have been made all the same.
      stack.requireRevalidation();
    }
    let reachedTier = false;
    while (stack.layers[0]?.write.phase === 'succeeded' && stack !== this.#committing) {
      const [layer] = stack.layers;
      const commit = new Commit(this.#engine, stack, layer);
      const outer = this.#committing;
      this.#committing = stack;
      commit.run();
      this.#committing = outer;
      stack.remove(layer.write);
      reachedTier ||= commit.reachedTier;
      // A write that has waited has told its subscriber of its success already.
      if (layer.write === ended) faults.push(...commit.faults);
      else commit.faults.forEach(reportUnhandled);
    }
    this.#engine.watched.edit(stack.id);
    return reachedTier;
  }

  /** An open live source is subscribed anew, but owes no value: a socket may have nothing to say. */
  #revalidate(id: unknown): void {
    const { flights, revalidation, store, watched } = this.#engine;
    const flight = flights.of(id);
    if (flight?.phase === 'streaming' && watched.holds(id) && store.values[store.slotOf(id)] !== ABSENT) {
      store.makeDue(id);
      flights.openAsNews(flight.request, 'background', 'streaming');
    } else {
      revalidation.keyInMemory(id);
    }
  }

  #retireEndedWrites(): void {
    // The write that is being stored has ended too, but its own functions may yet call it off.
    if (this.#committing) return;
    const firstSent = this.#writes.findIndex(({ phase }) => phase === 'sent');
    const stillMatters = ({ phase }: PendingWrite<K, V>): boolean =>
      phase === 'sent' || phase === 'succeeded';
    this.#writes = firstSent < 0 ? [] : this.#writes.slice(firstSent).filter(stillMatters);
    if (this.#writes.length) return;
    this.#written.clear();
    this.#engine.layers = undefined;
  }

  #isCalledOff(write: PendingWrite<K, V>): boolean {
    return write.phase === 'called-off';
  }

  /** A write that has succeeded is laid over a new value only to keep an earlier one's layer from undoing it. */
  #mayJoin(write: PendingWrite<K, V>, id: unknown): boolean {
    if (write.joinedIds.has(id) || write.deletedIds.has(id)) return false;
    if (write.phase === 'sent') return true;
    const lowest = this.#stacks.get(id)?.layers[0]?.write;
    return (
      write.phase === 'succeeded' &&
      write.hasLayer &&
      lowest?.phase === 'sent' &&
      lowest.serial < write.serial
    );
  }

  /** A predicate that throws selects, as it does for an invalidation. */
  #selects({ selection }: PendingWrite<K, V>, candidate: Candidate<K, V>): boolean {
    try {
      return 'id' in selection
        ? isSameKey(selection.id, candidate.id)
        : picks(this.#engine, selection, candidate);
    } catch {
      return true;
    }
  }

  #candidateFor(id: unknown): Candidate<K, V> | undefined {
    const { store, watched } = this.#engine;
    const slot = store.slotOf(id);
    if (slot !== NO_SLOT) return store.snapshot(slot);
    const watch = watched.all.get(id);
    if (!watch) return store.overflow?.get(id);
    return { id, key: watch.key, value: watch.value, terms: { tags: watched.unstored.get(watch) } };
  }

  /** The key's stack, or a new one that is not in use yet. */
  #stackOf(id: unknown, key: K): LayerStack<K, V> {
    return this.#stacks.get(id) ?? new LayerStack(this.#engine, id, key);
  }

  #place(id: unknown, key: K, layer: Layer<K, V>): LayerStack<K, V> {
    const stack = this.#stackOf(id, key);
    this.#stacks.set(id, stack);
    stack.add(layer);
    this.#engine.watched.edit(id);
    return stack;
  }
}

const byEngine = /* @__PURE__ */ new WeakMap<object, unknown>();

/** The pending writes of a cache's engine. */
export function pendingWritesOf<K, V>(engine: Engine<K, V>): PendingWrites<K, V> {
  if (!byEngine.has(engine)) byEngine.set(engine, new PendingWrites(engine));
  return byEngine.get(engine) as PendingWrites<K, V>;
}
