import type { KeyRef, LoadOutcome } from './cache-port';

export const MOST_LANES = 500;
export const MOST_MARBLES = 60;
export const MOST_LOADS = 30;
/** Like events within this many milliseconds are counted in one marble, so that a burst leaves room for the rest. */
const BURST = 100;

export type MarbleKind = 'hit' | 'miss' | 'join' | 'write' | 'failure' | 'eviction';

export interface Marble {
  readonly kind: MarbleKind;
  readonly at: number;
  /** The cause of an eviction, the text of an error, or that a write was not stored. */
  readonly note: string | undefined;
  count: number;
}

export interface LoadBar {
  readonly from: number;
  readonly refresh: boolean;
  end?: { readonly at: number; readonly outcome: LoadOutcome };
}

function pushBounded<T>(items: T[], item: T, limit: number): void {
  if (items.push(item) > limit) items.shift();
}

/** The recent past of one key. */
export class Lane implements KeyRef {
  readonly id: unknown;
  readonly key: unknown;
  readonly openedAt: number;
  readonly marbles: Marble[] = [];
  readonly loads: LoadBar[] = [];
  /** Goes up at each change. */
  version = 0;

  constructor({ id, key }: KeyRef, openedAt: number) {
    this.id = id;
    this.key = key;
    this.openedAt = openedAt;
  }

  mark(kind: MarbleKind, at: number, note?: string): void {
    const last = this.marbles.at(-1);
    if (last?.kind === kind && last.note === note && at - last.at < BURST) last.count++;
    else pushBounded(this.marbles, { kind, at, note, count: 1 }, MOST_MARBLES);
    this.version++;
  }

  beginLoad(from: number, refresh: boolean): LoadBar {
    const bar = { from, refresh };
    pushBounded(this.loads, bar, MOST_LOADS);
    this.version++;
    return bar;
  }

  endLoad(bar: LoadBar, at: number, outcome: LoadOutcome): void {
    bar.end = { at, outcome };
    this.version++;
  }
}

/** The lanes of the keys that were active most recently. It holds no values. */
export class History {
  /** From the longest idle. */
  readonly lanes = new Map<unknown, Lane>();

  /** The lane of a key that is active now. */
  touch(ref: KeyRef, now: number): Lane {
    const { lanes } = this;
    const lane = lanes.get(ref.id) ?? new Lane(ref, now);
    lanes.delete(ref.id);
    lanes.set(ref.id, lane);
    if (lanes.size > MOST_LANES) lanes.delete(lanes.keys().next().value);
    return lane;
  }
}
