// The synchronous writes that depend on a key's present value. Each is called within one step.
import type { Engine } from '../engine';
import { checkFunction } from '../internal/checks';
import { ABSENT, type Maybe, MISS } from '../storage/absent';

/** Stores the value if the present one passes the test, and returns whether it did. */
export function setIf<K, V>(
  engine: Engine<K, V>,
  key: K,
  value: V,
  test: (current: Maybe<V>) => boolean,
): boolean {
  const id = identifyForEdit(engine, key, test);
  const passes = test(engine.store.peek(id));
  if (passes) engine.writes.update(id, key, value);
  return passes;
}

/** Whether the key holds this very value. */
export function holds<K, V>(engine: Engine<K, V>, key: K, value: V): boolean {
  const id = engine.identify(key);
  engine.store.revive(id);
  return Object.is(engine.store.peek(id), value);
}

export function compute<K, V>(
  engine: Engine<K, V>,
  key: K,
  next: (current: V | undefined) => V | undefined,
): V | undefined {
  const id = identifyForEdit(engine, key, next);
  // A step of its own, so that the watchers of what has expired are brought up to date before `next` runs.
  const current = engine.news.step(() => engine.store.peek(id));
  return storeOrDelete(engine, id, key, next(engine.handOut(current)));
}

export function computeIfAbsent<K, V>(
  engine: Engine<K, V>,
  key: K,
  create: (key: K) => V | undefined,
): V | undefined {
  const id = identifyForEdit(engine, key, create);
  const current = engine.read(id, key);
  if (current !== MISS && current !== ABSENT) return engine.copy(current);
  const value = create(key);
  return value === undefined ? value : storeOrDelete(engine, id, key, value);
}

export function merge<K, V>(
  engine: Engine<K, V>,
  key: K,
  value: V,
  combine: (old: V, value: V) => V | undefined,
): V | undefined {
  const id = identifyForEdit(engine, key, combine);
  const old = engine.store.peek(id);
  return storeOrDelete(engine, id, key, old === ABSENT ? value : combine(engine.copy(old), value));
}

function identifyForEdit<K, V>(engine: Engine<K, V>, key: K, usersFunction: unknown): unknown {
  checkFunction(usersFunction, 'the last argument');
  engine.assertOpen();
  const id = engine.identify(key);
  engine.store.revive(id);
  return id;
}

function storeOrDelete<K, V>(engine: Engine<K, V>, id: unknown, key: K, value: V | undefined): V | undefined {
  if (value === undefined) {
    engine.writes.remove(id, 'deleted');
    return undefined;
  }
  const write = engine.writes.prepare(id, key, value, engine.store.optionsOf(id));
  const [, , stored] = write;
  const result = engine.copy(stored);
  engine.writes.put(...write);
  return result;
}
