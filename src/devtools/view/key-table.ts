import type { KeyRow } from '../model/key-list';
import { duration } from '../model/wording';
import { Drawn, el, setAttribute, setShown, setText } from './dom';
import { ROW_HEIGHT, type RowContext, RowView } from './row-view';

/** Rows that are kept ready beyond each end of the visible ones. */
const SPARE_ROWS = 3;
/** The pixels between the present and a lane's right edge, which leave room for a new marble. */
export const NOW_INSET = 18;

/** The rows, of which only those in sight are in the DOM. To a keyboard and a screen reader it is one list box. */
export class KeyTable {
  readonly element: HTMLElement;
  selected: KeyRow | undefined;
  readonly #onChange: () => void;
  readonly #axis = el('span', 'axis');
  readonly #content = el('div', 'rows');
  readonly #scroller = el(
    'div',
    { class: 'scroller', role: 'listbox', tabindex: '0', 'aria-label': 'Keys' },
    this.#content,
  );
  readonly #empty = el('p', 'empty');
  readonly #drawnAxis = new Drawn();
  #rows: readonly KeyRow[] = [];
  #views = new Map<KeyRow, RowView>();

  constructor(onChange: () => void) {
    this.#onChange = onChange;
    const head = el(
      'div',
      { class: 'head', 'aria-hidden': 'true' },
      el('span', {}, 'Key'),
      el('span', {}, 'State'),
      this.#axis,
      el('span', 'time', 'Refresh'),
      el('span', 'time', 'Expiry'),
    );
    this.element = el('div', 'table', head, this.#scroller, this.#empty);
    this.#scroller.addEventListener('scroll', onChange);
    this.#scroller.addEventListener('keydown', (event) => this.#onKey(event));
  }

  focus(): void {
    this.#scroller.focus();
  }

  scrollToTop(): void {
    this.#scroller.scrollTop = 0;
  }

  /** Selects the row nearest to this index, and brings it into sight. */
  selectAt(wanted: number): void {
    const scroller = this.#scroller;
    const index = Math.max(0, Math.min(wanted, this.#rows.length - 1));
    this.selected = this.#rows[index];
    // The details may take some of the table's height.
    this.#onChange();
    const top = index * ROW_HEIGHT;
    scroller.scrollTop = Math.min(
      top,
      Math.max(scroller.scrollTop, top + ROW_HEIGHT - scroller.clientHeight),
    );
    this.#onChange();
  }

  update(rows: readonly KeyRow[], context: Omit<RowContext, 'width'> & { emptyText: string }): void {
    this.#rows = rows;
    this.#content.style.height = `${rows.length * ROW_HEIGHT}px`;
    setShown(this.#empty, !rows.length);
    setText(this.#empty, context.emptyText);
    const { scrollTop } = this.#scroller;
    // With no layout, as in jsdom, the window's height stands in.
    const height = this.#scroller.clientHeight || innerHeight;
    const width = Math.max(1, this.#axis.clientWidth - NOW_INSET);
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const inSight = rows.slice(first, Math.ceil((scrollTop + height) / ROW_HEIGHT) + SPARE_ROWS);
    this.#keepViewsFor(inSight);
    inSight.forEach((row, i) => {
      const view = this.#views.get(row)!;
      view.place(first + i, rows.length, row === this.selected);
      view.update({ ...context, width });
    });
    const active = this.selected && this.#views.get(this.selected);
    setAttribute(this.#scroller, 'aria-activedescendant', active?.element.id ?? '');
    if (this.#drawnAxis.differsFrom(context.span)) this.#drawAxis(context.span);
  }

  /** Moves the lanes along, and returns whether any has something on it. */
  advance(now: number): boolean {
    return [...this.#views.values()].filter((view) => view.lane.advance(now)).length > 0;
  }

  /** A row keeps its element for as long as it is in sight, so that a click is not lost when others move it. */
  #keepViewsFor(rows: readonly KeyRow[]): void {
    const old = this.#views;
    this.#views = new Map(rows.map((row) => [row, old.get(row) ?? this.#newView(row)]));
    for (const [row, view] of old) if (!this.#views.has(row)) view.element.remove();
    let next = this.#content.firstChild;
    for (const { element } of this.#views.values()) {
      if (element === next) next = next.nextSibling;
      else this.#content.insertBefore(element, next);
    }
  }

  #newView(row: KeyRow): RowView {
    const view = new RowView(row);
    view.element.addEventListener('click', () => this.selectAt(this.#rows.indexOf(row)));
    return view;
  }

  #drawAxis(span: number): void {
    const label = (time: number): string => `−${duration(time).replace('.0', '')}`;
    this.#axis.replaceChildren(...[label(span), label(span / 2), 'now'].map((text) => el('span', {}, text)));
  }

  #onKey(event: KeyboardEvent): void {
    const at = this.selected ? this.#rows.indexOf(this.selected) : -1;
    const page = Math.max(1, Math.floor(this.#scroller.clientHeight / ROW_HEIGHT));
    const targets: Partial<Record<string, number>> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: Infinity,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.selectAt(target);
  }
}
