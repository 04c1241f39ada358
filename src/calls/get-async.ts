import { type Observable, Subscription } from 'rxjs';
import { checkOptions, rule } from '../internal/checks';

const checkSignal = /* @__PURE__ */ rule<Partial<AbortSignal> | null>(
  'an AbortSignal',
  (signal) => signal?.addEventListener,
);

/** A promise of a stream's one value, or of `undefined`. Aborting rejects it, and unsubscribes. */
export function toPromise<V>(
  values: Observable<V>,
  options: { signal?: AbortSignal },
): Promise<V | undefined> {
  return new Promise((resolve, reject) => {
    const { signal } = checkOptions(options, { signal: checkSignal });
    const abort = (): void => {
      reject(signal!.reason as Error);
      reading.unsubscribe();
    };
    const reading = new Subscription(() => signal?.removeEventListener('abort', abort));
    if (signal?.aborted) return abort();
    signal?.addEventListener('abort', abort);
    const subscription = values.subscribe({
      next: resolve,
      error: reject,
      complete: () => resolve(undefined),
    });
    reading.add(subscription);
    subscription.add(reading);
  });
}
