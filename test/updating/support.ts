import { Subject } from 'rxjs';
import { updates } from 'rxjs-observable-cache/operators';
import { manualCache } from '../manual-cache';
import { boom, record } from '../support';

/** A cache whose loads the test settles by hand. Each entry is tagged with its key. */
export const setUp = (options) => manualCache({ tags: (_value, key) => [key], ...options });

/** Starts a write that the test answers by hand. */
export function write(cache, selection, options) {
  const server = new Subject();
  const seen = record(server.pipe(updates(cache, selection, options)));
  return {
    seen,
    server,
    succeed: (response) => (server.next(response), server.complete()),
    fail: () => server.error(boom),
  };
}

/** An `optimistic` that adds a letter, and is harmless on a value that has it. */
export const adding = (letter) => (text) => (text.includes(letter) ? text : text + letter);

export const SELECTIONS = [
  ['its key', { key: 'k' }],
  ['tags', { tags: ['k'] }],
  ['a predicate', { where: (_value, key) => key === 'k' }],
];
