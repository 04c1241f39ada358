import { message } from '../internal/checks';
import { isThenable } from '../loading/context';
import { checkEntry, type EntryOptions } from '../options';
import type { Runtime } from '../runtime';
import { ABSENT, type Maybe } from '../storage/absent';
import type { Store } from '../storage/store';
import type { Write, Writes } from './writes';

/** A draft of the cache, which `transaction` commits as one step. */
export interface Transaction<K, V> {
  /** The key's value in the draft. It does not count as a read. */
  get(key: K): V | undefined;
  /** Whether the draft has a value for the key. */
  has(key: K): boolean;
  /** Stores a value in the draft, and returns the draft. */
  set(key: K, value: V, entry?: EntryOptions): Transaction<K, V>;
  /** Removes a key from the draft, and returns whether it had a value. */
  delete(key: K): boolean;
  /** Empties the draft. */
  clear(): void;
}

/** Runs `body` on a draft and commits it. All user code has run by then, so the commit cannot fail halfway. */
export function transact<K, V, R>(
  runtime: Runtime<K, V>,
  store: Store<K, V>,
  writes: Writes<K, V>,
  body: (tx: Transaction<K, V>) => R,
): R {
  /** The last change to each key: a write, or `undefined` for a removal. */
  const changes = new Map<unknown, Write<K, V> | undefined>();
  let cleared = false;
  let over = false;
  const draft = (): typeof changes => {
    if (over) throw new TypeError(message('this transaction has ended; its function must be synchronous'));
    return changes;
  };
  const isChanged = (id: unknown): boolean => cleared || changes.has(id);
  const look = (id: unknown): Maybe<V> => {
    const write = draft().get(id);
    if (write) return write[2];
    if (isChanged(id)) return ABSENT;
    store.revive(id);
    return store.peek(id);
  };
  const tx: Transaction<K, V> = {
    get(key) {
      const value = look(runtime.identify(key));
      return value === ABSENT ? undefined : runtime.copy(value);
    },
    has: (key) => look(runtime.identify(key)) !== ABSENT,
    set(key, value, entry) {
      const id = runtime.identify(key);
      const options = checkEntry(entry);
      const write = isChanged(id)
        ? writes.prepareExactly(id, key, value, options)
        : writes.prepare(id, key, value, options);
      draft().delete(id);
      changes.set(id, write);
      return tx;
    },
    delete(key) {
      const id = runtime.identify(key);
      const held = look(id) !== ABSENT;
      changes.set(id, undefined);
      return held;
    },
    clear() {
      draft().clear();
      cleared = true;
    },
  };

  let result: R;
  try {
    result = body(tx);
  } finally {
    over = true;
  }
  if (isThenable(result)) {
    // The caller hears of it below; the function's own later failure would only be noise.
    result.then(undefined, () => {});
    draft();
  }
  runtime.assertOpen();
  // Removals go first, so that the writes evict nothing needlessly.
  if (cleared) writes.removeAll('deleted');
  for (const [id, write] of changes) if (!write) writes.remove(id, 'deleted');
  for (const write of changes.values()) if (write) writes.put(...write);
  return result;
}
