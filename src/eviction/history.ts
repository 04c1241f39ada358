/** What a `Map` and a `WeakMap` have in common: here, from a key to its place in the records. */
interface Table {
  get(id: unknown): number | undefined;
  set(id: unknown, place: number): unknown;
}

type Generation = [primitives: Table, objects: Table, records: number[]];

const generation = (): Generation => [new Map<unknown, number>(), new WeakMap<object, number>(), []];

/** Objects and functions go in the weak table, so that the history does not keep them alive. */
const tableOf = (tables: Generation, id: unknown): Table =>
  tables[(typeof id === 'object' && id) || typeof id === 'function' ? 1 : 0];

/**
 * Remembers two numbers about each key that left lately. Writes fill a young generation, and when that is
 * full the old one is dropped whole, so no key is ever deleted singly: a write is one `Map` operation and a
 * read at most two. The two-table scheme is that of Dominic Tarr's hashlru.
 */
export class History {
  #young = generation();
  #old = this.#young;

  /** Records a departure. It is forgotten after `span` to `2 * span` more. */
  remember(id: unknown, score: number, ticket: number, span: number): void {
    const records = this.#young[2];
    tableOf(this.#young, id).set(id, records.length);
    if (records.push(score, ticket) >= 2 * span) {
      this.#old = this.#young;
      this.#young = generation();
    }
  }

  /** The latest record of `id`, or zeros. */
  recall(id: unknown): [score: number, ticket: number] {
    let tables = this.#young;
    const at = tableOf(tables, id).get(id) ?? tableOf((tables = this.#old), id).get(id);
    return at === undefined ? [0, 0] : [tables[2][at], tables[2][at + 1]];
  }
}
