import type { KeyFacts } from '../model/cache-port';
import type { KeyRow } from '../model/key-list';
import { countdown, plural } from '../model/wording';
import { el, setAttribute, setShown, setText } from './dom';
import { LaneView } from './lane-view';

export const ROW_HEIGHT = 32;

export interface RowContext {
  readonly now: number;
  /** The time at the diagram's right edge: `now`, unless it is paused. */
  readonly shownTime: number;
  readonly span: number;
  readonly width: number;
  readonly namesCaches: boolean;
}

export function showState(element: HTMLElement, { state }: KeyFacts): void {
  setAttribute(element, 'class', `state ${state}`);
  setText(element, state);
}

function showCount(element: HTMLElement, n: number, noun: string): void {
  setShown(element, n > 0);
  setText(element, String(n));
  setAttribute(element, 'title', plural(n, noun));
  setAttribute(element, 'aria-label', plural(n, noun));
}

/** One key in the table. */
export class RowView {
  readonly element: HTMLElement;
  readonly lane = new LaneView();
  readonly #row: KeyRow;
  readonly #cacheName: HTMLElement;
  readonly #watchers = el('span', 'watchers');
  readonly #writes = el('span', 'writes');
  readonly #state = el('span');
  readonly #refresh = el('span', 'time');
  readonly #expiry = el('span', 'time');

  constructor(row: KeyRow) {
    this.#row = row;
    this.#cacheName = el('span', 'cache-name', row.recorder.name);
    const key = el('span', { class: 'key', title: row.text }, row.text);
    this.element = el(
      'div',
      { class: 'row', role: 'option' },
      el('span', 'label', this.#cacheName, key, this.#writes, this.#watchers),
      this.#state,
      this.lane.element,
      this.#refresh,
      this.#expiry,
    );
  }

  place(index: number, total: number, selected: boolean): void {
    const { element } = this;
    element.style.top = `${index * ROW_HEIGHT}px`;
    setAttribute(element, 'id', `row-${index}`);
    setAttribute(element, 'aria-posinset', String(index + 1));
    setAttribute(element, 'aria-setsize', String(total));
    setAttribute(element, 'aria-selected', String(selected));
  }

  update({ now, shownTime, span, width, namesCaches }: RowContext): void {
    const { recorder, id, lane } = this.#row;
    const facts = recorder.factsOf(id);
    setShown(this.#cacheName, namesCaches);
    showCount(this.#watchers, facts.watchers, 'watcher');
    showCount(this.#writes, facts.pendingWrites, 'pending write');
    showState(this.#state, facts);
    setText(this.#refresh, countdown(facts.state === 'expired' ? Infinity : facts.refreshIn));
    setText(this.#expiry, countdown(facts.state === 'expired' ? Infinity : facts.expiresIn));
    const expiredAt = facts.stored && facts.expiresIn <= 0 ? now + facts.expiresIn : undefined;
    this.lane.update(lane, expiredAt, { now: shownTime, span, width });
  }
}
