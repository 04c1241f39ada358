import { CHANGED_KEY, keyAsTaken } from '../internal/key-identity';
import { reportUnhandled } from '../internal/news';
import type { Runtime } from '../runtime';
import type { Maybe } from '../storage/absent';
import type { PendingWrite } from './pending-write';

/** One write's place on one key. It remembers what it last showed, so that readers keep getting the same object. */
export interface Layer<K, V> {
  readonly write: PendingWrite<K, V>;
  beneath: Maybe<V>;
  shown: Maybe<V>;
  /** Whether an earlier write on this key may have been under way beside it. */
  overlapsEarlier: boolean;
}

/** The writes on one key that have yet to be stored or dropped, in the order in which they began. */
export class LayerStack<K, V> {
  readonly #runtime: Runtime<K, V>;
  readonly id: unknown;
  readonly #key: K;
  readonly layers: Layer<K, V>[] = [];
  /** Whether the stored value may differ from the origin's once the last write has ended. */
  #needsRevalidation = false;

  constructor(runtime: Runtime<K, V>, id: unknown, key: K) {
    this.#runtime = runtime;
    this.id = id;
    this.#key = key;
  }

  /** The key as it was taken. If it is lost, the user's functions cannot be asked about this entry. */
  get key(): K | typeof CHANGED_KEY {
    return keyAsTaken(this.#runtime.keyOf, this.id, this.#key);
  }

  get needsRevalidation(): boolean {
    return this.#needsRevalidation;
  }

  requireRevalidation(): void {
    this.#needsRevalidation = true;
  }

  /** The key has a new value, which may or may not contain its writes, or an earlier one that has ended meanwhile. */
  noteNewValue(): void {
    this.requireRevalidation();
    for (const layer of this.layers) layer.overlapsEarlier ||= layer.write.beganDuringAnother;
  }

  get hasLayer(): boolean {
    return this.layers.some(({ write }) => write.hasLayer);
  }

  add(layer: Layer<K, V>): void {
    // The origin may apply overlapping writes in any order.
    if (this.layers.length) this.requireRevalidation();
    this.layers.push(layer);
    this.layers.sort((a, b) => a.write.serial - b.write.serial);
    for (const later of this.layers.slice(1)) later.overlapsEarlier = true;
    layer.write.joinedIds.add(this.id);
  }

  remove(write: PendingWrite<K, V>): void {
    const index = this.layers.findIndex((layer) => layer.write === write);
    if (index >= 0) this.layers.splice(index, 1);
    write.joinedIds.delete(this.id);
  }

  /** What readers see over the key's value. */
  show(value: V): V {
    return [...this.layers].reduce((beneath, layer) => this.showLayer(layer, beneath), value);
  }

  /** The same over a value that the cache does not hold. It leaves alone what the layers remember. */
  showOnce(value: V): V {
    return this.layers
      .map((layer) => ({ ...layer }))
      .reduce((beneath, layer) => this.showLayer(layer, beneath), value);
  }

  /** What one layer shows. If its function throws, that is reported, and it shows what lies beneath. */
  showLayer(layer: Layer<K, V>, beneath: V): V {
    if (Object.is(layer.beneath, beneath)) return layer.shown as V;
    // These are set first, since the function may read this very key.
    layer.beneath = layer.shown = beneath;
    let shown = beneath;
    try {
      const { key } = this;
      if (key !== CHANGED_KEY) shown = layer.write.show(beneath, key);
    } catch (error) {
      reportUnhandled(error);
    }
    // If it has written this key, the layer may remember what it shows over the newer value.
    if (Object.is(layer.beneath, beneath)) layer.shown = shown;
    return shown;
  }
}
