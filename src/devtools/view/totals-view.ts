import type { Totals } from '../model/cache-port';
import { count } from '../model/wording';
import { el, setText } from './dom';

const FIGURES: [label: string, hint: string, text: (totals: Totals) => string][] = [
  ['loads saved', 'Hits, and reads that joined a load under way', (t) => count(t.hits + t.joins)],
  [
    'hit rate',
    'Reads that were answered from memory',
    ({ hits, misses }) => (hits + misses ? `${Math.round((100 * hits) / (hits + misses))}%` : '–'),
  ],
  ['entries', 'Values in memory', (t) => count(t.entries)],
  ['loads', 'Calls of a loader', (t) => count(t.loads)],
  ['failed', 'Loads that failed or timed out', (t) => count(t.failures)],
  ['evicted', 'Values that expired, or left for lack of room', (t) => count(t.evictions)],
];

/** The statistics of the caches on show. */
export class TotalsView {
  readonly #figures = FIGURES.map(() => el('b'));
  readonly element = el(
    'div',
    'totals',
    ...FIGURES.map(([label, title], i) => el('span', { title }, this.#figures[i], ` ${label}`)),
  );

  update(totals: Totals): void {
    FIGURES.forEach(([, , text], i) => setText(this.#figures[i], text(totals)));
  }
}
