import { computed, type Signal } from '@angular/core';
import { message, show } from '../internal/checks';

/** Angular's `ResourceStatus` without `'local'`. It is spelled out since that is missing in 18, and an enum in 19. */
export type Status = 'idle' | 'loading' | 'reloading' | 'resolved' | 'error';

/** The whole state at one moment, as in Angular's `ResourceSnapshot`. */
export type Snapshot<T> =
  | { readonly status: 'idle'; readonly value: T }
  | { readonly status: 'loading' | 'reloading'; readonly value: T }
  | { readonly status: 'resolved'; readonly value: T }
  | { readonly status: 'error'; readonly error: Error };

/** Has the shape of Angular's `Resource<T>`, and compiles on versions that have none. */
export interface ResourceView<T> {
  /** The value, or `undefined`. It never throws. */
  readonly value: Signal<T>;
  /** As in Angular's `resource`. */
  readonly status: Signal<Status>;
  /** What the last load failed with. Anything but an error is the `cause` of one. */
  readonly error: Signal<Error | undefined>;
  /** Whether the status is `'loading'` or `'reloading'`. */
  readonly isLoading: Signal<boolean>;
  /** The status with its value or error. */
  readonly snapshot: Signal<Snapshot<T>>;
  /** Whether `value()` is not `undefined`. */
  hasValue(this: T extends undefined ? this : never): this is ResourceView<Exclude<T, undefined>>;
  /** Whether `value()` is not `undefined`. */
  hasValue(): boolean;
}

export function resourceView<T>(
  status: Signal<Status>,
  value: Signal<T>,
  failure: Signal<unknown>,
): ResourceView<T> {
  const failed = computed(() => status() === 'error' || failure() !== undefined);
  const error = computed(() => (failed() ? toError(failure()) : undefined));
  const hasValue = computed(() => value() !== undefined);
  return {
    value,
    status,
    error,
    isLoading: computed(() => status() === 'loading' || status() === 'reloading'),
    snapshot: computed(() => {
      const now = status();
      return now === 'error' ? { status: now, error: error()! } : { status: now, value: value() };
    }),
    hasValue: (() => hasValue()) as ResourceView<T>['hasValue'],
  };
}

/** By shape, since `HttpErrorResponse` does not extend `Error`. */
function toError(failure: unknown): Error {
  const { name, message: text } = Object(failure) as Partial<Error>;
  if (typeof name === 'string' && typeof text === 'string') return failure as Error;
  return new Error(message(`the load failed with ${show(failure)}`), { cause: failure });
}
