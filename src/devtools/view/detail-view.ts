import type { KeyFacts } from '../model/cache-port';
import type { Lane, Marble, MarbleKind } from '../model/history';
import type { KeyRow } from '../model/key-list';
import { ago, count, countdown, loadText, marbleText } from '../model/wording';
import { button, Drawn, el, iconButton, setShown, setText } from './dom';
import { marbleIcon } from './lane-view';
import { showState } from './row-view';
import { ValueTree } from './value-tree';

const LISTED_EVENTS = 12;
const LISTED_TAGS = 50;

const deadline = (time: number): string =>
  time === Infinity ? 'never' : time <= 0 ? 'now' : `in ${countdown(time)}`;

const FACTS: [label: string, text: (facts: KeyFacts) => string][] = [
  ['Refresh', ({ stored, refreshIn }) => (stored ? deadline(refreshIn) : '–')],
  ['Expiry', ({ stored, expiresIn }) => (stored ? deadline(expiresIn) : '–')],
  ['Watchers', ({ watchers }) => count(watchers)],
  ['Pending writes', ({ pendingWrites }) => count(pendingWrites)],
];

/** A value under a heading, or nothing while there is none. */
class ValueSection {
  readonly #tree = new ValueTree();
  readonly #drawnRow = new Drawn();
  readonly #drawnValue = new Drawn();
  readonly element: HTMLElement;

  constructor(heading: string) {
    this.element = el('section', {}, el('h3', {}, heading), this.#tree.element);
  }

  /** `revision` tells of an object that was changed in place and stored again. */
  update(row: KeyRow, held: { value: unknown } | undefined, ...revision: unknown[]): void {
    setShown(this.element, !!held);
    if (this.#drawnRow.differsFrom(row)) this.#tree.collapse();
    if (!this.#drawnValue.differsFrom(row, !held, held?.value, ...revision)) return;
    this.#tree.show(held && row.recorder.presenter.value(held.value));
  }
}

/** All that is known of the selected key, and the buttons that act on it. */
export class DetailView {
  readonly element: HTMLElement;
  readonly #key = el('h2');
  readonly #state = el('span');
  readonly #facts = FACTS.map(() => el('dd'));
  readonly #tags = el('div', 'tags');
  readonly #error = el('p', 'error');
  readonly #layered = new ValueSection('With pending writes');
  readonly #stored = new ValueSection('Stored value');
  readonly #events = el('ol', 'events');
  readonly #history = el('section', {}, el('h3', {}, 'History'), this.#events);
  readonly #drawnTags = new Drawn();
  readonly #drawnEvents = new Drawn();
  #row: KeyRow | undefined;

  constructor(onClose: () => void) {
    const action = (label: string, run: (row: KeyRow) => void): HTMLElement =>
      button(`action ${label.toLowerCase()}`, () => this.#row && run(this.#row), label);
    this.element = el(
      'aside',
      { 'aria-label': 'Details' },
      el('div', 'title', this.#key, this.#state),
      el(
        'div',
        'actions',
        action('Refresh', (row) => row.recorder.cache.refresh(row)),
        action('Invalidate', (row) => row.recorder.cache.invalidate(row)),
        action('Delete', (row) => row.recorder.cache.delete(row)),
      ),
      iconButton('close', 'Close the details', onClose),
      el('dl', {}, ...FACTS.map(([label], i) => el('div', {}, el('dt', {}, label), this.#facts[i]))),
      this.#tags,
      this.#error,
      this.#layered.element,
      this.#stored.element,
      this.#history,
    );
  }

  update(row: KeyRow | undefined, now: number): void {
    this.#row = row;
    setShown(this.element, !!row);
    if (!row) return;
    const { lane } = row;
    const facts = row.recorder.factsOf(row.id);
    setText(this.#key, row.text);
    showState(this.#state, facts);
    FACTS.forEach(([, text], i) => setText(this.#facts[i], text(facts)));
    const tags = facts.tags.slice(0, LISTED_TAGS);
    if (this.#drawnTags.differsFrom(...tags)) {
      this.#tags.replaceChildren(...tags.map((tag) => el('span', 'tag', tag)));
    }
    const latest = (kind: MarbleKind): Marble | undefined =>
      lane?.marbles.filter((marble) => marble.kind === kind).at(-1);
    setText(this.#error, facts.state === 'failed' ? (latest('failure')?.note ?? '') : '');
    this.#layered.update(row, facts.layered);
    this.#stored.update(row, facts.stored, latest('write'), latest('write')?.count);
    setShown(this.#history, !!lane);
    if (lane && this.#drawnEvents.differsFrom(lane, lane.version, Math.floor(now / 1000))) {
      this.#drawEvents(lane, now);
    }
  }

  #drawEvents({ marbles, loads }: Lane, now: number): void {
    const events = [
      ...marbles.map((marble) => ({
        at: marble.at,
        icon: marbleIcon(marble.kind),
        text: marbleText(marble),
      })),
      ...loads.map((load) => ({
        at: load.from,
        icon: el('i', `bar ${load.end?.outcome ?? 'open'}`),
        text: loadText(load),
      })),
    ];
    const latest = events.sort((a, b) => a.at - b.at).slice(-LISTED_EVENTS);
    this.#events.replaceChildren(
      ...latest
        .reverse()
        .map(({ at, icon, text }) => el('li', {}, icon, el('span', {}, text), el('time', {}, ago(now - at)))),
    );
  }
}
