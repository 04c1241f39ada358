import { defer, type Subscriber, Subscription, takeLast, tap } from 'rxjs';
import { type AsyncContext, captureContext, isInOtherRequest, runInContext } from '../internal/async-context';
import { message, rule } from '../internal/checks';
import { CHANGED_KEY, isObject, keyAsTaken, type KeyOf } from '../internal/key-identity';
import { kindOf } from '../internal/kind-of';
import { isolate } from '../internal/news';
import type { LoadResult } from '../loader';
import { Context, toObservable } from './context';
import type { LimitedJob } from './limiter';
import { changedKeyError } from './load-errors';
import type { RunningLoad } from './running-load';

export type LoadMany<K, V> = (
  keys: K[],
  context: { readonly signal: AbortSignal },
) => LoadResult<ReadonlyMap<K, V>>;

/** How a batch finds each key's value in its result. */
export interface Matching<K> {
  /** Gives the identity of a key. Without it, keys compare as in `Map`. */
  readonly keyOf: KeyOf<K> | undefined;
  /** Whether object keys are known to be meant to compare as in `Map`, so that one that is not found is absent. */
  readonly byReference: boolean;
  readonly errorsPerKey: boolean;
}

/** One subscriber's wish for one key. */
interface Wish<K, V> {
  readonly key: K;
  readonly subscriber: Subscriber<V>;
  readonly context: AsyncContext;
  readonly load: RunningLoad | undefined;
}

const checkMap = /* @__PURE__ */ rule<Partial<Map<unknown, unknown>> | null>(
  'a Map',
  (map) => map?.get && map.has,
);

/** An error from another realm, as under Jest, is no instance of this one's `Error`. */
const isError = (value: unknown): boolean => value instanceof Error || kindOf(value) === 'Error';

/** The keys of one call of `loadMany`, and who waits for each. */
export class Batch<K, V> implements LimitedJob {
  readonly #loadMany: LoadMany<K, V>;
  readonly #matching: Matching<K>;
  /** By the identity of their key. */
  readonly #wishes = new Map<unknown, Set<Wish<K, V>>>();
  readonly #loadContext = new Context<V>();
  /** Its timer, its place under `maxConcurrentLoads` and its call. It is closed once the batch is over. */
  readonly work = new Subscription();
  start?: () => void;
  queue: object | undefined;
  ahead: this | undefined;
  behind: this | undefined;

  constructor(loadMany: LoadMany<K, V>, matching: Matching<K>) {
    this.#loadMany = loadMany;
    this.#matching = matching;
  }

  /** The number of different keys. */
  get size(): number {
    return this.#wishes.size;
  }

  add(id: unknown, key: K, subscriber: Subscriber<V>, load: RunningLoad | undefined): void {
    const wish = { key, subscriber, context: captureContext(), load };
    const wishes = this.#wishes.get(id) ?? new Set();
    this.#wishes.set(id, wishes.add(wish));
    // The batch will take one place for all its keys.
    load?.limiter?.leave(load.flight);
    subscriber.add(() => {
      wishes.delete(wish);
      if (!wishes.size) this.#wishes.delete(id);
      if (this.size || this.work.closed) return;
      this.#loadContext.abort();
      this.work.unsubscribe();
    });
  }

  /** Makes the call: now, or when there is a place for it. */
  send(): void {
    // An empty step lets a cache notice that its user has changed, and take the last one's keys back.
    for (const news of new Set(this.#allWishes().map(({ load }) => load?.news))) news?.step(() => {});
    if (this.work.closed) return;
    const loads = this.#allWishes().map(({ load }) => load);
    const limited = loads.find((load) => load?.limiter);
    // A loader that waits for one of these keys may hold the very place that the batch would queue for.
    if (!limited || loads.some((load) => load?.flight.nested)) return this.#call();
    const { news } = limited;
    const limiter = limited.limiter!;
    this.work.add(() => news.step(() => limiter.leave(this)));
    news.step(() => limiter.enter(this, () => this.#call(), limiter.waitingAgain));
  }

  #allWishes(): Wish<K, V>[] {
    return [...this.#wishes.values()].flatMap((wishes) => [...wishes]);
  }

  #call(): void {
    const context = this.#allWishes()[0]?.context;
    if (isInOtherRequest(context)) return context.handOver(() => this.#call());
    const keys = this.#takeKeys();
    if (!keys.size) return;
    let found: ReadonlyMap<K, V> = new Map();
    const result = defer(() => toObservable(this.#loadMany([...keys.values()], this.#loadContext))).pipe(
      takeLast(1),
      tap((map) => checkMap(map, 'the result of a batch')),
    );
    const subscribe = (): Subscription =>
      result.subscribe({
        next: (map) => (found = map),
        error: (error) => this.#answerAll((subscriber) => subscriber.error(error)),
        complete: () => this.#answerAll(this.#answererFrom(found, keys)),
      });
    this.work.add(runInContext(this.#allWishes()[0].context, subscribe));
  }

  /** The keys by identity, as they were when they were asked for. Those that cannot be had so fail. */
  #takeKeys(): Map<unknown, K> {
    const keys = new Map<unknown, K>();
    for (const [id, wishes] of this.#wishes) {
      for (const { key, subscriber, context } of wishes) {
        runInContext(context, () => {
          const taken = keyAsTaken(this.#matching.keyOf, id, key);
          if (taken === CHANGED_KEY) isolate(() => subscriber.error(changedKeyError(id)));
          else if (!keys.has(id)) keys.set(id, taken);
        });
      }
    }
    return this.size ? keys : new Map<unknown, K>();
  }

  /** Gives the function that answers one subscriber from a result. That function may throw. */
  #answererFrom(
    found: ReadonlyMap<K, V>,
    asked: Map<unknown, K>,
  ): (subscriber: Subscriber<V>, id: unknown) => void {
    const { keyOf, byReference, errorsPerKey } = this.#matching;
    let byIdentity: Map<unknown, K> | undefined;
    let hasUnaskedObject: boolean | undefined;
    /** The result's own key for one that was asked for. It may have been rebuilt from a row. */
    const keyInResult = (id: unknown): K => {
      const key = asked.get(id) as K;
      if (found.has(key)) return key;
      if (keyOf) {
        byIdentity ??= new Map(Array.from(found.keys(), (own) => [keyOf(own), own]));
        return byIdentity.has(id) ? (byIdentity.get(id) as K) : key;
      }
      if (byReference || !isObject(key)) return key;
      hasUnaskedObject ??= [...found.keys()].some((own) => isObject(own) && !asked.has(own));
      if (!hasUnaskedObject) return key;
      const advice = 'To match keys by their contents, give batched the option "keyOf"';
      throw new TypeError(
        message(`the keys in the result of a batch are other objects than those asked for. ${advice}`),
      );
    };
    return (subscriber, id) => {
      const key = keyInResult(id);
      if (found.has(key)) {
        const value = found.get(key) as V;
        if (errorsPerKey && isError(value)) return subscriber.error(value);
        subscriber.next(value);
      }
      subscriber.complete();
    };
  }

  #answerAll(answer: (subscriber: Subscriber<V>, id: unknown) => void): void {
    this.work.unsubscribe();
    for (const [id, wishes] of this.#wishes) {
      for (const { subscriber, context } of wishes) {
        runInContext(context, () => {
          try {
            answer(subscriber, id);
          } catch (error) {
            isolate(() => subscriber.error(error));
          }
        });
      }
    }
  }
}
