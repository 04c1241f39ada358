import { type MonoTypeOperatorFunction, Observable, type Subscriber, type TeardownLogic } from 'rxjs';
import type { Plan } from './plan';
import { SharedValue } from './shared-value';

/**
 * An operator that adds to the plan of the operator before it, if that is one of ours, instead of wrapping
 * it. The shared value is made at the first subscription, so the steps in between never make one.
 */
export function fuse<T>(added: Plan<T>): MonoTypeOperatorFunction<T> {
  return (source) => {
    if (!(source instanceof Fused)) return new Fused(source, added);
    const { original, plan } = source as Fused<T>;
    return new Fused(original, {
      options: { ...plan.options, ...added.options },
      reading: added.reading ?? plan.reading,
      extensions: [...(plan.extensions ?? []), ...(added.extensions ?? [])],
    });
  };
}

/** What one of our operators returns. */
class Fused<T> extends Observable<T> {
  readonly original: Observable<T>;
  readonly plan: Plan<T>;
  #values?: Observable<T>;

  constructor(original: Observable<T>, plan: Plan<T>) {
    super((subscriber): TeardownLogic => (this.#values ??= this.#carryOut()).subscribe(subscriber));
    this.original = original;
    this.plan = plan;
  }

  /** Has Vue leave it as it is, so that its plan holds the real source. */
  get __v_skip(): boolean {
    return true;
  }

  #carryOut(): Observable<T> {
    const { options, reading, extensions = [] } = this.plan;
    const shared = new SharedValue(this.original, options);
    const get = (subscriber: Subscriber<T>): void => shared.get(subscriber);
    const plain = new Observable<T>((subscriber) => shared.news.step(get, subscriber));
    return extensions.reduce((values, extend) => extend(shared, values), reading?.(shared, plain) ?? plain);
  }
}
