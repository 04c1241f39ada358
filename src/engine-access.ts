import type { Engine } from './engine';
import { rule } from './internal/checks';

/**
 * The property that holds a cache's engine. Unlike a private field it can be read through a `Proxy`, and by the
 * functions that extend a cache from outside, such as `updates`.
 */
const ENGINE = /* @__PURE__ */ Symbol('engine');

/** What the type of a cache says of its keys and values. */
type Face<K, V> = Iterable<[K, V]>;

export function attachEngine<K, V>(cache: Face<K, V>, engine: Engine<K, V>): void {
  Object.defineProperty(cache, ENGINE, { value: engine, writable: true });
}

export const engineOf = <K, V>(cache: Face<K, V>): Engine<K, V> =>
  (cache as unknown as { [ENGINE]: Engine<K, V> })[ENGINE];

export const checkCache = /* @__PURE__ */ rule<object | null>(
  'an ObservableCache, from this copy of the package (ES module or CommonJS)',
  (value) => ENGINE in Object(value),
);

/** Runs one call on the cache's engine, with the news held back until it has ended. */
export function step<K, V, R>(cache: Face<K, V>, call: (engine: Engine<K, V>) => R): R {
  const engine = engineOf(cache);
  return engine.news.step(call, engine);
}
