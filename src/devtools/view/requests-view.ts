import type { LoggedRequest } from '../model/request-log';
import type { Session } from '../model/session';
import { ago } from '../model/wording';
import { Drawn, el, setShown, setText } from './dom';

/** What the HTTP cache did with each request, and why. */
export class RequestsView {
  readonly #list = el('ol');
  readonly #empty = el('p', 'empty', 'No requests yet.');
  readonly element = el(
    'div',
    { class: 'view requests', tabindex: '0', role: 'group', 'aria-label': 'Requests' },
    this.#list,
    this.#empty,
  );
  readonly #session: Session;
  readonly #drawn = new Drawn();
  #lines = new Map<LoggedRequest, HTMLElement>();

  constructor(session: Session) {
    this.#session = session;
  }

  update(): void {
    const { records = [], version } = this.#session.requests ?? {};
    const now = this.#session.now();
    if (this.#drawn.differsFrom(version)) {
      this.#lines = new Map(records.map((record) => [record, this.#lines.get(record) ?? lineFor(record)]));
      this.#list.replaceChildren(...this.#lines.values());
      setShown(this.#empty, !records.length);
    }
    for (const [{ at }, line] of this.#lines) setText(line.lastElementChild!, ago(now - at));
  }
}

function lineFor({ request, outcome, why, note }: LoggedRequest): HTMLElement {
  return el(
    'li',
    {},
    el('span', `state ${outcome}`, outcome),
    el('code', { title: request }, request),
    el('span', 'why', why, ' ', el('span', 'note', note ?? '')),
    el('time'),
  );
}
