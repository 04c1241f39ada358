import { defer, type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import type { Plan } from './plan';
import { SharedSource } from './shared-source';

/** The plan behind each Observable that one of our operators returned. */
const plans = /* @__PURE__ */ new WeakMap<Observable<unknown>, unknown>();

/**
 * An operator that adds to the plan of the operator before it, if that is one of ours, instead of wrapping
 * it. The cache is made at the first subscription, so the steps in between never make one.
 */
export function fuse<T>({
  options,
  notifiers = [],
  observers = [],
}: Partial<Omit<Plan<T>, 'source'>>): MonoTypeOperatorFunction<T> {
  return (source) => {
    const before = plans.get(source) as Plan<T> | undefined;
    const plan: Plan<T> = {
      source: before?.source ?? source,
      options: { ...before?.options, ...options },
      notifiers: [...(before?.notifiers ?? []), ...notifiers],
      observers: [...(before?.observers ?? []), ...observers],
    };
    let shared: SharedSource<T> | undefined;
    const result = defer(() => (shared ??= new SharedSource(plan)).values);
    plans.set(result, plan);
    return result;
  };
}
