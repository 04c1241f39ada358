import { ABSENT, type Maybe } from './absent';

/** The slot of a key that has no entry. It always holds `ABSENT`, and no terms. */
export const NO_SLOT = 0;

/** Keys and values in parallel arrays, so that an entry is no object at all. An entry's index there is its slot. */
export class Slots<K, V> {
  readonly slots = new Map<unknown, number>();
  keys!: K[];
  /** The very same array as `keys`, unless keys are mapped to identities. */
  ids!: unknown[];
  values!: Maybe<V>[];
  #freeSlots!: number[];
  /** The slots whose change has begun and not ended. After a stack overflow, some may be left in here. */
  readonly #changing: number[] = [];

  /** The slot of an entry, expired or not. It is for the middle of a change, where nothing may leave. */
  slotOf(id: unknown): number {
    return this.slots.get(id) ?? NO_SLOT;
  }

  /** Gives back the memory of the arrays, once they hold no entry. */
  protected resetArrays(keysAreIds: boolean): void {
    this.keys = [undefined as K];
    this.ids = keysAreIds ? this.keys : [undefined];
    this.values = [ABSENT];
    this.#freeSlots = [];
  }

  /** For a new entry, pass `NO_SLOT`, and call `allocate` before `endChange`. */
  protected beginChange(slot: number): void {
    this.#changing.push(slot);
  }

  protected endChange(): void {
    this.#changing.pop();
  }

  protected allocate(id: unknown): number {
    const slot = this.#freeSlots.pop() ?? this.values.length;
    this.#changing[this.#changing.length - 1] = slot;
    this.ids[slot] = id;
    this.slots.set(id, slot);
    return slot;
  }

  protected free(slot: number, id: unknown): void {
    this.slots.delete(id);
    this.ids[slot] = this.keys[slot] = undefined as K;
    this.values[slot] = ABSENT;
    this.#freeSlots.push(slot);
  }

  /** Drops the entries whose change a stack overflow broke off. It does no harm to do so twice. */
  protected dropHalfChanged(): void {
    for (const [id, slot] of this.slots) if (this.#changing.includes(slot)) this.free(slot, id);
    this.#changing.length = 0;
  }
}
