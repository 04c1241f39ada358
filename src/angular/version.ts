import { VERSION } from '@angular/core';
import { message } from '../internal/checks';

const OLDEST_MAJOR = 18;

/** Throws on a version of Angular that this entry cannot work with. */
export function assertSupportedAngular(): void {
  const major = Number(VERSION.major);
  // A build from Angular's own sources calls itself 0.
  if (major === 0 || major >= OLDEST_MAJOR) return;
  const need = `rxjs-observable-cache/angular needs Angular ${OLDEST_MAJOR} or later, and this is ${VERSION.full}`;
  throw new Error(message(`${need}. ObservableCache, from rxjs-observable-cache, works with any version`));
}
