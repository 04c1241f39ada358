import { filter, type OperatorFunction } from 'rxjs';
import type { EvictionCause } from '../src/events';
import { oneOf } from '../src/internal/checks';

/**
 * Lets through the evictions with one of these causes, and narrows their type.
 *
 * @example
 * cache.evictions$.pipe(ofCause('size', 'expired')).subscribe(({ value }) => release(value));
 */
export function ofCause<E extends { readonly cause: EvictionCause }, const C extends EvictionCause>(
  ...causes: C[]
): OperatorFunction<E, E & { readonly cause: C }> {
  const check = oneOf(['size', 'expired', 'replaced', 'deleted', 'invalidated'] satisfies EvictionCause[]);
  for (const cause of causes) check(cause, 'each cause');
  return filter((eviction): eviction is E & { readonly cause: C } => causes.includes(eviction.cause as C));
}
