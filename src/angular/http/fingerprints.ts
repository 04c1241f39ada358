import { isSignal } from '@angular/core';
import { isObject } from '../../internal/key-identity';

/** The most objects to look into for one value. Further ones, and so cycles, count by reference. */
const MOST_OBJECTS = 1000;

/** Also true of an object from another realm, as under Jest. */
function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * Turns any value into a text that is equal only for values that a later interceptor could not tell apart by their
 * contents. Unlike `structuralKey` it refuses nothing, since an `HttpContext` may hold anything.
 *
 * Data counts by its contents, so that an object literal made for each request still hits. A function or class
 * instance may hide state, so it counts by reference; and by its own primitive fields, which may change.
 */
export class Fingerprints {
  readonly #objects = new WeakMap<object, number>();
  readonly #symbols = new Map<symbol, number>();
  #lastNumber = 0;

  of(value: unknown): string {
    try {
      return this.#print(value, new Set());
    } catch {
      // A getter or a signal in it has thrown, which is no reason for the request to fail.
      return `#${this.numberOf(value as object)}`;
    }
  }

  /** A number for this very object or symbol. */
  numberOf(value: object | symbol): number {
    const numbers = (isObject(value) ? this.#objects : this.#symbols) as Map<unknown, number>;
    if (!numbers.has(value)) numbers.set(value, ++this.#lastNumber);
    return numbers.get(value)!;
  }

  #print(value: unknown, seen: Set<object>): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'symbol') return `#${this.numberOf(value)}`;
    if (!isObject(value)) return `${typeof value} ${String(value)}`;
    if (seen.has(value) || seen.size >= MOST_OBJECTS) return `#${this.numberOf(value)}`;
    seen.add(value);
    const list = (items: Iterable<unknown>): string =>
      Array.from(items, (item) => this.#print(item, seen)).join();

    if (isSignal(value)) return `signal(${list([value()])})`;
    if (Array.isArray(value)) return `[${list(value)}]`;
    if (value instanceof Date) return `date(${value.getTime()})`;
    if (value instanceof URL || value instanceof URLSearchParams) return `url(${list([String(value)])})`;
    if (value instanceof Map) return `map(${list([...value].flat())})`;
    if (value instanceof Set) return `set(${list(value)})`;
    const fields = Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1));
    const isData = typeof value === 'object' && isPlain(value) && !Object.getOwnPropertySymbols(value).length;
    if (isData) return `{${list(fields.flat())}}`;
    return `#${this.numberOf(value)}{${list(fields.filter(([, field]) => !isObject(field)).flat())}}`;
  }
}
