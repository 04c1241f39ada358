import type { Session } from '../model/session';
import { ADVICE, type Warning } from '../model/warnings';
import { count } from '../model/wording';
import { Drawn, el, iconButton, setShown, setText } from './dom';

interface Card {
  readonly element: HTMLElement;
  readonly subject: HTMLElement;
  readonly times: HTMLElement;
}

/** The usual mistakes that have been seen, each with its remedy. */
export class WarningsView {
  readonly #empty = el('p', 'empty', 'No warnings.');
  readonly element = el('div', { class: 'view warnings', tabindex: '-1' }, this.#empty);
  readonly #session: Session;
  readonly #drawn = new Drawn();
  /** A card is kept while its warning repeats, so that its button keeps the focus. */
  readonly #cards = new Map<Warning, Card>();

  constructor(session: Session) {
    this.#session = session;
  }

  update(): void {
    const { all, version } = this.#session.warnings;
    if (!this.#drawn.differsFrom(version)) return;
    setShown(this.#empty, !all.length);
    for (const [warning, { element }] of this.#cards) {
      if (all.includes(warning)) continue;
      element.remove();
      this.#cards.delete(warning);
    }
    for (const warning of all) {
      const { subject, times } = this.#cards.get(warning) ?? this.#addCard(warning);
      setText(subject, warning.subject);
      setText(times, warning.count > 1 ? `${count(warning.count)} times` : '');
    }
  }

  #addCard(warning: Warning): Card {
    const { title, advice } = ADVICE[warning.kind];
    const subject = el('code');
    const times = el('span', 'times');
    const element = el(
      'article',
      {},
      el('h2', {}, title, times),
      el('p', 'subject', el('span', 'cache-name', warning.cacheName), subject),
      el('p', 'advice', advice),
      iconButton('close', 'Dismiss', () => {
        this.#session.warnings.dismiss(warning);
        this.update();
        this.element.focus();
      }),
    );
    const card = { element, subject, times };
    this.element.append(element);
    this.#cards.set(warning, card);
    return card;
  }
}
