import { type Observable, Subject } from 'rxjs';
import type { Engine } from '../engine';

const byEngine = /* @__PURE__ */ new WeakMap<object, Subject<unknown>>();

/** The identity of each key that is deleted. Unlike `evictions$`, it tells of a key that has no entry any more. */
export function deletionsIn<K, V>(engine: Engine<K, V>): Observable<unknown> {
  const known = byEngine.get(engine);
  if (known) return known;
  const deletions = new Subject<unknown>();
  byEngine.set(engine, deletions);
  const { news, watched } = engine;
  const removed = watched.removed.bind(watched);
  watched.removed = (id, cause) => {
    removed(id, cause);
    if (cause === 'deleted' && deletions.observed) news.post(() => deletions.next(id));
  };
  return deletions;
}
