import { isObservable, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import {
  type Check,
  checkBoolean,
  checkFunction,
  checkOptions,
  message,
  oneOf,
} from '../src/internal/checks';
import { checkNotifier, TIME_CHECKS } from '../src/time-options';
import { RevalidationTrigger } from '../src/watching/revalidation-trigger';
import { revalidate } from './internal/changes';
import { fuse } from './internal/fuse';
import { listeningTo } from './internal/notifiers';
import type { ShareCacheOptions } from './internal/options';
import type { SharedValue } from './internal/shared-value';
import { valuesAfterRefresh } from './internal/waiting-for-refresh';
import { watchedValues } from './internal/watching';

/**
 * `shareReplay` done right: a one-entry cache around the source, shared by all subscribers of the result.
 * Errors are not cached, and an abandoned load is cancelled. It fuses with adjacent cache operators.
 *
 * @example
 * config$ = http.get<Config>('/config').pipe(shareCache({ expireAfterWrite: 60_000 }));
 */
export function shareCache<T>(options: ShareCacheOptions<T> = {}): MonoTypeOperatorFunction<T> {
  if (isObservable(options)) throw new TypeError(message('write shareCache() with its parentheses'));
  const checks: Record<keyof ShareCacheOptions<T>, Check> = {
    ...TIME_CHECKS,
    revalidateOn: checkNotifier,
    equals: checkFunction,
    mode: oneOf(['last', 'live']),
    watch: checkBoolean,
  };
  return fuse({ options: checkOptions(options, checks), reading });
}

/** How the value is read, by the options of the whole run of operators. */
function reading<T>(shared: SharedValue<T>, plain: Observable<T>): Observable<T> {
  const { watch, waitForRefresh, revalidateOn } = shared.settings;
  if (!watch) {
    const values = waitForRefresh ? valuesAfterRefresh(shared) : plain;
    return revalidateOn ? listeningTo<T>(revalidateOn, revalidate)(shared, values) : values;
  }
  const values = watchedValues(shared);
  if (revalidateOn) {
    const trigger = new RevalidationTrigger(shared.news, revalidateOn, () => revalidate(shared));
    shared.listeners.push({ settle: () => trigger.setWanted(!!shared.watching) });
  }
  return values;
}
