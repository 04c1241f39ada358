import { isObservable, of } from 'rxjs';
import { absent } from 'rxjs-observable-cache';

/** Stands for "no value". An entry that holds it is a remembered absence. */
export const NONE = absent;

/** Stands for a key that its caller has changed, and that cannot be had again as it was. */
export const LOST = Symbol('lost');

export function give(subscriber, value) {
  if (value !== NONE) subscriber.next(value);
  subscriber.complete();
}

export const asStream = (result) => (isObservable(result) ? result : of(result));

/** What a loader or an update is given. */
export class LoadContext {
  controller = undefined;

  constructor(previous) {
    this.previous = previous;
  }

  get signal() {
    return (this.controller ??= new AbortController()).signal;
  }

  abort() {
    this.controller?.abort();
  }
}

/** Whether a selection applies to an entry that came after it. A predicate that throws applies. */
export function picksOrThrows({ matches }, entry) {
  try {
    return matches(entry);
  } catch {
    return true;
  }
}

/** The first of some invalidations or revalidations, by tag or predicate, that applies to an entry. */
export const firstPicking = (filters, entry) => filters?.find((filter) => picksOrThrows(filter, entry));
