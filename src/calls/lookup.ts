import { Observable, type Subscriber } from 'rxjs';
import type { Engine } from '../engine';
import type { Loader } from '../loader';
import type { EntryOptions } from '../options';
import { NO_SLOT } from '../storage/store';

/** What `get` returns. It holds its arguments in fields, since a closure over them is a tenth of a hit's cost. */
export class Lookup<K, V> extends Observable<V> {
  readonly #engine: Engine<K, V>;
  readonly #key: K;
  readonly #load: Loader<K, V> | undefined;
  readonly #entry: EntryOptions | undefined;

  constructor(engine: Engine<K, V>, key: K, load: Loader<K, V> | undefined, entry: EntryOptions | undefined) {
    super(Lookup.#subscribe);
    this.#engine = engine;
    this.#key = key;
    this.#load = load;
    this.#entry = entry;
  }

  /** Has Vue leave it as it is. A reactive proxy would have none of the private fields. */
  get __v_skip(): boolean {
    return true;
  }

  /** RxJS calls this with the Observable as `this`. */
  static #subscribe<V>(this: Observable<V>, subscriber: Subscriber<V>): void {
    const lookup = this as Lookup<unknown, V>;
    const engine = lookup.#engine;
    const slot =
      lookup.#load === undefined && lookup.#entry === undefined ? engine.quickHit(lookup.#key) : NO_SLOT;
    if (slot === NO_SLOT) engine.news.step(Lookup.#answer, lookup, subscriber);
    else engine.news.stepToEmit(subscriber, engine.store.values[slot] as V);
  }

  static #answer<K, V>(this: void, lookup: Lookup<K, V>, subscriber: Subscriber<V>): void {
    lookup.#engine.get(lookup.#key, lookup.#load, lookup.#entry, subscriber);
  }
}
