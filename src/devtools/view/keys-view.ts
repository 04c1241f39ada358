import { KeyList } from '../model/key-list';
import type { Recorder } from '../model/recorder';
import { type Session, sumTotals } from '../model/session';
import { plural } from '../model/wording';
import { DetailView } from './detail-view';
import { Drawn, el, iconButton, setShown, setText } from './dom';
import { KeyTable } from './key-table';
import { legend } from './lane-view';
import { TotalsView } from './totals-view';

const SPANS = { '10 s': 10_000, '30 s': 30_000, '2 min': 120_000, '10 min': 600_000 };

/** The main tab: totals, search, a row for each key, and the details of the selected one. */
export class KeysView {
  readonly element: HTMLElement;
  readonly #session: Session;
  readonly #list = new KeyList();
  readonly #totals = new TotalsView();
  readonly #table = new KeyTable(() => this.update());
  readonly #detail = new DetailView(() => this.#deselect());
  readonly #search = el('input', {
    type: 'search',
    placeholder: 'Search keys and tags',
    'aria-label': 'Search keys and tags',
    spellcheck: 'false',
  });
  readonly #cacheMenu = el('select', { 'aria-label': 'Cache' });
  readonly #spanMenu = el('select', { 'aria-label': 'Time on show' });
  readonly #pause = iconButton('pause', 'Pause the diagram', () => this.#togglePause());
  readonly #count = el('span', 'count');
  readonly #drawnCaches = new Drawn();
  #pausedAt: number | undefined;

  constructor(session: Session) {
    this.#session = session;
    this.#spanMenu.append(...Object.entries(SPANS).map(([label, span]) => new Option(label, String(span))));
    this.#spanMenu.value = String(SPANS['30 s']);
    this.#pause.ariaPressed = 'false';
    const controls = el('div', 'controls', this.#search, this.#cacheMenu, this.#spanMenu, this.#pause);
    controls.addEventListener('input', () => {
      this.#table.scrollToTop();
      this.update();
    });
    this.element = el(
      'div',
      'view keys',
      el('div', 'toolbar', this.#totals.element, controls),
      el('div', 'split', this.#table.element, this.#detail.element),
      el('footer', {}, legend(), this.#count),
    );
    this.element.addEventListener('keydown', (event) => this.#onKey(event));
  }

  focusSearch(): void {
    this.#search.focus();
  }

  update(): void {
    const table = this.#table;
    const recorders = this.#chosenRecorders();
    const query = this.#search.value;
    this.#list.update(recorders, query);
    const { rows } = this.#list;
    if (table.selected && !recorders.includes(table.selected.recorder)) table.selected = undefined;
    this.#totals.update(sumTotals(recorders));
    setText(this.#count, plural(rows.length, 'key'));
    const now = this.#session.now();
    // This goes first, since the table takes the width that it leaves.
    this.#detail.update(table.selected, now);
    table.update(rows, {
      now,
      shownTime: this.#pausedAt ?? now,
      span: Number(this.#spanMenu.value),
      namesCaches: recorders.length > 1,
      emptyText: query ? 'No key matches the search.' : 'No keys yet. Each gets a lane here as it is used.',
    });
  }

  /** Moves the lanes along, and returns whether there was anything to move. */
  advance(): boolean {
    return this.#pausedAt === undefined && this.#table.advance(this.#session.now());
  }

  #chosenRecorders(): readonly Recorder[] {
    const { recorders } = this.#session;
    const menu = this.#cacheMenu;
    const chosen = recorders.find(({ name }) => menu.selectedIndex > 0 && name === menu.value);
    if (this.#drawnCaches.differsFrom(recorders)) {
      const options = recorders.map(({ name }) => new Option(name, name, false, name === chosen?.name));
      menu.replaceChildren(new Option('All caches'), ...options);
      setShown(menu, recorders.length > 1);
    }
    return chosen ? [chosen] : recorders;
  }

  #togglePause(): void {
    this.#pausedAt = this.#pausedAt === undefined ? this.#session.now() : undefined;
    this.#pause.ariaPressed = String(this.#pausedAt !== undefined);
    this.update();
  }

  #deselect(): void {
    this.#table.selected = undefined;
    this.update();
    this.#table.focus();
  }

  #onKey(event: KeyboardEvent): void {
    const inSearch = event.target === this.#search;
    if (inSearch && event.key === 'ArrowDown') {
      this.#table.focus();
      this.#table.selectAt(0);
    } else if (inSearch && event.key === 'Escape' && this.#search.value) {
      this.#search.value = '';
      this.update();
    } else if (event.key === 'Escape' && this.#table.selected) {
      this.#deselect();
    } else {
      return;
    }
    event.preventDefault();
  }
}
