/**
 * An ordered map that mostly has one entry, and keeps that one in a field. Making a `Map`, or filling and
 * emptying one, would be the dearest part of a load.
 */
export class SmallMap<K, V extends object> {
  #key?: K;
  #value?: V;
  #others?: Map<K, V>;
  size = 0;

  get(key: K): V | undefined {
    return this.#isFirst(key) ? this.#value : this.#others?.get(key);
  }

  /** Adds a key that is not in the map. */
  add(key: K, value: V): void {
    if (this.size++) {
      (this.#others ??= new Map<K, V>()).set(key, value);
    } else {
      this.#key = key;
      this.#value = value;
    }
  }

  delete(key: K): boolean {
    if (this.#isFirst(key)) this.#key = this.#value = undefined;
    else if (!this.#others?.delete(key)) return false;
    if (!--this.size) this.#others = undefined;
    return true;
  }

  /** A snapshot, from oldest to newest. */
  values(): V[] {
    const first = this.#value ? [this.#value] : [];
    return this.#others ? [...first, ...this.#others.values()] : first;
  }

  /** Keys compare as in `Map`, where `NaN` equals itself. */
  #isFirst(key: K): boolean {
    return this.#value !== undefined && (this.#key === key || (key !== key && this.#key !== this.#key));
  }
}
