import type { Engine } from '../engine';
import { CHANGED_KEY } from '../internal/key-identity';
import { ABSENT } from '../storage/absent';
import { Terms } from '../storage/terms';
import type { Layer, LayerStack } from './layer-stack';

/** Storing a successful write on one key, once no earlier write is left there. */
export class Commit<K, V> {
  readonly #engine: Engine<K, V>;
  readonly #stack: LayerStack<K, V>;
  readonly #layer: Layer<K, V>;
  /** What the user's functions threw. The write then counts as having no result for this key. */
  readonly faults: unknown[] = [];
  reachedTier = false;

  constructor(engine: Engine<K, V>, stack: LayerStack<K, V>, layer: Layer<K, V>) {
    this.#engine = engine;
    this.#stack = stack;
    this.#layer = layer;
  }

  run(): void {
    const stack = this.#stack;
    const { write } = this.#layer;
    const { id, key } = stack;
    this.#engine.store.revive(id);
    const held = this.#engine.heldValue(id);
    if (held === ABSENT || key === CHANGED_KEY) {
      stack.requireRevalidation();
      return;
    }
    const shown = stack.showLayer(this.#layer, held);
    // A result may rewrite only a part of the value, and so makes up for no refresh that is owed.
    if (this.#isRefreshOwed()) stack.requireRevalidation();
    // In whatever order the answers come, the origin may have made this write before an earlier one. The response
    // then lacks that one's change, so the layer is trusted until the revalidation.
    const usesResult = !(write.hasLayer && this.#layer.overlapsEarlier && stack.needsRevalidation);
    if (usesResult && this.#attempt(() => this.#storeResult(key, held, shown))) return;
    stack.requireRevalidation();
    if (write.hasLayer) this.#attempt(() => this.#storeLayer(key, shown));
  }

  /** Whether the key is due, is loading, or has failed to load. */
  #isRefreshOwed(): boolean {
    const { flights, store } = this.#engine;
    const { id } = this.#stack;
    return store.isDue(id) || flights.isLoading(id) || store.terms.failures(store.slotOf(id)) > 0;
  }

  #attempt(store: () => boolean): boolean {
    try {
      return store();
    } catch (error) {
      // It may be a stack overflow, from the middle of a write.
      this.#engine.news.thrown = error;
      this.faults.push(error);
      return false;
    }
  }

  #storeResult(key: K, held: V, shown: V): boolean {
    const { settings, store, writes } = this.#engine;
    const stack = this.#stack;
    const result = this.#layer.write.rewrite(held, key);
    if (result === undefined) return false;
    // What matters for `equals` is what readers have, which may be the layer rather than the stored value.
    const value = settings.equals?.(shown, result) ? shown : result;
    const write = writes.prepareExactly(stack.id, key, value, store.optionsOf(stack.id));
    if (this.#isCalledOff()) return true;
    // If the tier had a value that is to be revalidated, the refresh would only read that back.
    this.reachedTier = !stack.needsRevalidation;
    if (this.reachedTier) writes.put(...write);
    else writes.putInMemory(...write);
    return true;
  }

  /** The origin has not vouched for this value, so it stays in memory, and lives no longer than the old one. */
  #storeLayer(key: K, shown: V): boolean {
    const { store, watched, writes } = this.#engine;
    const { id } = this.#stack;
    const [, , value, terms = new Terms()] = writes.prepareExactly(id, key, shown, store.optionsOf(id));
    if (this.#isCalledOff()) return true;
    const slot = store.find(id);
    if (store.values[slot] === ABSENT) {
      watched.edit(id)?.replaceUnstoredValue(value);
    } else {
      const old = store.terms.read(slot);
      writes.putInMemory(id, key, value, Object.assign(old, { weight: terms.weight, tags: terms.tags }));
    }
    return true;
  }

  /** The user's functions may have deleted the key, or cleared the cache. */
  #isCalledOff(): boolean {
    return !this.#layer.write.joinedIds.has(this.#stack.id);
  }
}
