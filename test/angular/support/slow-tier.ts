import { concatWith, defer, EMPTY, type Observable, of, Subject } from 'rxjs';
import type { Tier } from 'rxjs-observable-cache';

/** A tier that holds nothing, and says so only when `miss` is called. It runs `onUse` at each lookup and write. */
export function slowTier(onUse = (): void => undefined): { tier: Tier; miss: () => void } {
  const lookups: Subject<never>[] = [];
  const ignore = () => undefined;
  const link = {
    identify: String,
    load(_flight: unknown, origin: Observable<unknown> | undefined) {
      const lookup = new Subject<never>();
      lookups.push(lookup);
      return defer(() => (onUse(), lookup)).pipe(concatWith(origin ?? EMPTY));
    },
    write: onUse,
    remove: ignore,
    removeTagged: ignore,
    removeAll: ignore,
    flush: () => of(undefined),
    close: ignore,
  };
  return {
    tier: { attach: () => (onUse(), link) },
    miss: () => lookups.splice(0).forEach((lookup) => lookup.complete()),
  };
}
