/**
 * How a connection reaches its cache. It must not keep alive one that the application has dropped, as it does with a
 * cache for each request, unless that cache has subscribers whom a notice could still concern.
 */
export class CacheReference<T extends object> {
  /** Some edge runtimes have no weak references. There a cache lives until it is disposed. */
  static readonly #canBeWeak = typeof FinalizationRegistry === 'function';
  static #registry?: FinalizationRegistry<() => void>;

  readonly #weak?: WeakRef<T>;
  #strong?: T;

  constructor(target: T) {
    if (CacheReference.#canBeWeak) this.#weak = new WeakRef(target);
    else this.#strong = target;
  }

  get target(): T | undefined {
    return this.#strong ?? this.#weak?.deref();
  }

  setStrong(strong: boolean): void {
    if (this.#weak) this.#strong = strong ? this.target : undefined;
  }

  /** `cleanUp` must not lead to the target. */
  whenCollected(cleanUp: () => void): void {
    if (!this.#weak) return;
    CacheReference.#registry ??= new FinalizationRegistry((run) => run());
    CacheReference.#registry.register(this.target!, cleanUp, this);
  }

  cancelCleanUp(): void {
    CacheReference.#registry?.unregister(this);
  }
}
