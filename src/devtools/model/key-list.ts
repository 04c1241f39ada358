import type { KeyRef } from './cache-port';
import type { Lane } from './history';
import type { Recorder } from './recorder';

/** One key of one cache. It is the same object for as long as the key is listed. */
export class KeyRow implements KeyRef {
  readonly recorder: Recorder;
  readonly id: unknown;
  readonly key: unknown;
  #text: string | undefined;

  constructor(recorder: Recorder, { id, key }: KeyRef) {
    this.recorder = recorder;
    this.id = id;
    this.key = key;
  }

  get text(): string {
    return (this.#text ??= this.recorder.presenter.key(this.key));
  }

  get lane(): Lane | undefined {
    return this.recorder.history.lanes.get(this.id);
  }

  /** Whether each of these lower-case words is in its key, its cache's name or a tag. */
  matches(words: readonly string[]): boolean {
    const { cache, name, presenter } = this.recorder;
    const text = [this.text, name, ...presenter.tags(cache.tagsOf(this.id))].join('\n').toLowerCase();
    return words.every((word) => text.includes(word));
  }
}

/** The keys to show: first those with a lane, from the newest, then the other entries. Activity moves no row. */
export class KeyList {
  rows: KeyRow[] = [];
  #known = new Map<Recorder, { version: number; rows: Map<unknown, KeyRow> }>();
  #query = '';

  /** Brings `rows` up to date. It costs nothing unless a cache has done something, or the arguments are new. */
  update(recorders: readonly Recorder[], query: string): void {
    const old = this.#known;
    const isCurrent = (recorder: Recorder): boolean => old.get(recorder)?.version === recorder.version;
    if (query === this.#query && old.size === recorders.length && recorders.every(isCurrent)) return;
    this.#query = query;
    this.#known = new Map();
    const words = query.toLowerCase().split(/\s+/).filter(Boolean);
    const active: { row: KeyRow; since: number }[] = [];
    const idle: KeyRow[] = [];
    for (const recorder of recorders) {
      const before = old.get(recorder)?.rows;
      const rows = before && isCurrent(recorder) ? before : rowsOf(recorder, before);
      this.#known.set(recorder, { version: recorder.version, rows });
      for (const row of rows.values()) {
        if (words.length && !row.matches(words)) continue;
        const { lane } = row;
        if (lane) active.push({ row, since: lane.openedAt });
        else idle.push(row);
      }
    }
    active.sort((a, b) => b.since - a.since || a.row.text.localeCompare(b.row.text));
    this.rows = active.map(({ row }) => row).concat(idle);
  }
}

function rowsOf(recorder: Recorder, before: Map<unknown, KeyRow> | undefined): Map<unknown, KeyRow> {
  const rows = new Map<unknown, KeyRow>();
  const list = (ref: KeyRef): void => void rows.set(ref.id, before?.get(ref.id) ?? new KeyRow(recorder, ref));
  recorder.cache.keys().forEach(list);
  recorder.history.lanes.forEach(list);
  return rows;
}
