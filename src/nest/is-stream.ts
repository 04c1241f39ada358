import { StreamableFile } from '@nestjs/common';
import { isObservable } from 'rxjs';
import { kindOf } from '../internal/kind-of';

/** Whether a value is still to be read, so that it cannot be kept for a second reader. */
export function isStream(value: unknown): boolean {
  if (typeof value !== 'object' || !value) return false;
  return (
    value instanceof StreamableFile ||
    isObservable(value) ||
    Symbol.asyncIterator in value ||
    ['Response', 'Generator'].includes(kindOf(value))
  );
}
