import type { Lane, LoadBar, Marble, MarbleKind } from './history';

/** Like marbles closer than this many pixels become one, with a count. */
const MERGE_WITHIN = 16;
/** Unlike ones are moved apart to this distance, so that none hides another. */
const LEAST_GAP = 16;
/** A bar reaches this far past its two ends, to enclose the marbles there. So even the quickest load can be seen. */
const BAR_MARGIN = 11;
/** A marble within this many milliseconds of a load's start or end is taken to belong to it. */
const SAME_MOMENT = 5;
const ENDINGS: readonly MarbleKind[] = ['write', 'failure'];

/** The stretch of time on show: `span` milliseconds up to `now`, across `width` pixels. */
export interface TimeWindow {
  readonly now: number;
  readonly span: number;
  readonly width: number;
}

/** Places are in pixels from the window's left edge. */
type PlacedMarble = Marble & { x: number };

/** A bar that is still open runs on past the right edge, so that it need not be drawn again as time passes. */
interface PlacedBar {
  readonly load: LoadBar;
  readonly x: number;
  readonly width: number;
}

export interface LaneLayout {
  readonly marbles: readonly PlacedMarble[];
  readonly bars: readonly PlacedBar[];
}

/** A lane's marbles, and that of an expiry which the cache has yet to notice. */
export function marblesOf(lane: Lane | undefined, expiredAt: number | undefined): Marble[] {
  const marbles = [...(lane?.marbles ?? [])];
  if (expiredAt !== undefined) marbles.push({ kind: 'eviction', at: expiredAt, note: 'expired', count: 1 });
  return marbles;
}

const xOf = (time: number, { now, span, width }: TimeWindow): number => width * (1 - (now - time) / span);

export function layOut(
  marbles: readonly Marble[],
  loads: readonly LoadBar[],
  window: TimeWindow,
): LaneLayout {
  const placed = placeMarbles(marbles, window);
  const bars = loads.filter(({ from }) => from <= window.now).map((load) => placeBar(load, placed, window));
  return { marbles: placed.filter(({ x }) => x > -LEAST_GAP), bars: bars.filter(({ width }) => width > 0) };
}

function placeMarbles(marbles: readonly Marble[], window: TimeWindow): PlacedMarble[] {
  const placed: PlacedMarble[] = [];
  for (const marble of marbles) {
    if (marble.at > window.now) continue;
    const x = xOf(marble.at, window);
    const last = placed.at(-1);
    if (last?.kind === marble.kind && x - last.x < MERGE_WITHIN) last.count += marble.count;
    else placed.push({ ...marble, x });
  }
  // The older one gives way, so that the newest is never pushed out of sight.
  for (let i = placed.length - 2; i >= 0; i--)
    placed[i].x = Math.min(placed[i].x, placed[i + 1].x - LEAST_GAP);
  return placed;
}

/** A bar follows its marbles, if those have been moved. */
function placeBar(load: LoadBar, marbles: readonly PlacedMarble[], window: TimeWindow): PlacedBar {
  const { from, end } = load;
  const first = marbles.find(({ at }) => at >= from - SAME_MOMENT);
  const last =
    end && marbles.find(({ at, kind }) => ENDINGS.includes(kind) && Math.abs(at - end.at) <= SAME_MOMENT);
  const x = Math.max(-BAR_MARGIN, Math.min(xOf(from, window), first?.x ?? Infinity) - BAR_MARGIN);
  const right = end ? (last?.x ?? xOf(end.at, window)) + BAR_MARGIN : 2 * window.width;
  return { load, x, width: right - x };
}
