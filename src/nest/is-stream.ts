import { StreamableFile } from '@nestjs/common';
import { isObservable } from 'rxjs';

/** Whether a value is still to be read, so that it cannot be kept for a second reader. */
export function isStream(value: unknown): boolean {
  if (typeof value !== 'object' || !value) return false;
  return (
    value instanceof StreamableFile ||
    isObservable(value) ||
    Symbol.asyncIterator in value ||
    /^\[object (Response|Generator)\]$/.test(Object.prototype.toString.call(value))
  );
}
