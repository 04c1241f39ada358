import type { Lane, MarbleKind } from '../model/history';
import { layOut, marblesOf, type TimeWindow } from '../model/lane-layout';
import { duration, loadText, marbleText } from '../model/wording';
import { Drawn, el } from './dom';

const KINDS: MarbleKind[] = ['hit', 'miss', 'join', 'write', 'failure', 'eviction'];
/** A marble has room for two digits. */
const LARGEST_COUNT = 99;
/** The pixels that a bar needs to show its duration between the marbles at its ends. */
const LABELLED_BAR = 74;
/** The pixels at each end of a bar that those marbles take. */
const END_ZONE = 16;
/** A lane is drawn anew when it has moved by this share of its width, long before an open bar runs out. */
const REDRAW_AFTER = 0.25;

export const marbleIcon = (kind: MarbleKind): HTMLElement => el('i', `marble ${kind}`);

export const legend = (): HTMLElement =>
  el(
    'span',
    'legend',
    el('span', {}, el('i', 'bar loaded'), 'load'),
    ...KINDS.map((kind) => el('span', {}, marbleIcon(kind), kind)),
  );

/** One lane of the marble diagram. It is drawn when something happens, and slid along as one piece in between. */
export class LaneView {
  readonly #track = el('span', 'track');
  readonly element = el('span', { class: 'lane', 'aria-hidden': 'true' }, this.#track);
  readonly #drawn = new Drawn();
  #window: TimeWindow | undefined;

  update(lane: Lane | undefined, expiredAt: number | undefined, window: TimeWindow): void {
    const { now, span, width } = window;
    const period = Math.floor(now / (span * REDRAW_AFTER));
    if (this.#drawn.differsFrom(lane, lane?.version, expiredAt === undefined, span, width, period)) {
      this.#draw(lane, expiredAt, window);
    }
    this.advance(now);
  }

  /** Returns whether there was anything to move. */
  advance(now: number): boolean {
    if (!this.#window || !this.#track.firstChild) return false;
    const { now: drawnAt, span, width } = this.#window;
    this.#track.style.transform = `translateX(${((drawnAt - now) / span) * width}px)`;
    return true;
  }

  #draw(lane: Lane | undefined, expiredAt: number | undefined, window: TimeWindow): void {
    const { bars, marbles } = layOut(marblesOf(lane, expiredAt), lane?.loads ?? [], window);
    this.#window = window;
    this.#track.replaceChildren(
      ...bars.map(({ load, x, width }) => {
        const bar = el('i', { class: `bar ${load.end?.outcome ?? 'open'}`, title: loadText(load) });
        const within = marbles.filter((marble) => marble.x > x + END_ZONE && marble.x < x + width - END_ZONE);
        if (load.end && width >= LABELLED_BAR && !within.length)
          bar.append(duration(load.end.at - load.from));
        bar.style.left = `${x}px`;
        bar.style.width = `${width}px`;
        return bar;
      }),
      ...marbles.map((marble) => {
        const element = marbleIcon(marble.kind);
        element.title = marbleText(marble);
        if (marble.count > 1) element.append(marble.count > LARGEST_COUNT ? '+' : String(marble.count));
        element.style.left = `${marble.x}px`;
        return element;
      }),
    );
  }
}
