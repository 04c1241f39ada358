import { Logger } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { catchError, defer, EMPTY, finalize, ignoreElements, type Observable } from 'rxjs';
import { show } from '../internal/checks';
import { structuralKey } from '../memoize/structural-key';
import { ObservableCache } from '../observable-cache';
import { observeLoads } from '../observe-loads';
import type { FeatureOptions } from './options';
import { reasonOf, tierForNest } from './tier-for-nest';

/** One cache of an application, with what the decorators and the shutdown need beside it. */
export class NamedCache {
  readonly name: string;
  readonly cache: ObservableCache<unknown, unknown>;
  /** The application's own `keyOf`. Without one, keys compare by structure. */
  readonly keyOf: ((key: unknown) => unknown) | undefined;
  /** The modules of its application. */
  readonly modules: ModulesContainer;
  readonly #logger = new Logger('ObservableCache');
  /** The loads and `@Invalidates` methods under way, each of which has yet to tell the tier something. */
  readonly #work = new Set<Promise<void>>();
  readonly #hasTier: boolean;
  #closing: Promise<void> | undefined;

  constructor(name: string, options: FeatureOptions, modules: ModulesContainer) {
    const tier = options.tier && tierForNest(options.tier, (text) => this.warn(text));
    this.name = name;
    this.keyOf = options.keyOf;
    this.modules = modules;
    this.#hasTier = !!tier;
    // A tier compares keys by structure already, and a cache should not change its ways when it is given one.
    const keyOf = options.keyOf ?? (tier ? undefined : structuralKey);
    this.cache = new ObservableCache<unknown, unknown>({ ...options, keyOf, tier });
    if (tier && options.mode !== 'live') observeLoads(this.cache, (load) => this.asWork(load));
  }

  get closed(): boolean {
    return !!this.#closing;
  }

  warn(text: string): void {
    this.#logger.warn(`Cache ${show(this.name)}: ${text}`);
  }

  /** Has a shutdown wait until the returned function is called. */
  beginWork(): () => void {
    if (!this.#hasTier) return () => {};
    let resolve!: () => void;
    const work = new Promise<void>((end) => (resolve = end));
    this.#work.add(work);
    return () => {
      this.#work.delete(work);
      resolve();
    };
  }

  /** Has a shutdown wait for each subscription. */
  asWork<T>(source: Observable<T>): Observable<T> {
    return defer(() => source.pipe(finalize(this.beginWork())));
  }

  workUnderWay(): Promise<void>[] {
    return [...this.#work];
  }

  /** Completes when the tier has the changes so far, or cannot take them, which is logged. With no tier, at once. */
  flushed(): Observable<never> {
    return this.cache.flush().pipe(
      ignoreElements(),
      catchError(() => EMPTY),
    );
  }

  /** Never rejects, since that would keep Nest from running the application's other hooks. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.resolve()
      .then(() => this.cache.close())
      .catch((error) => this.warn(`its last changes may not have reached its tier: ${reasonOf(error)}`)));
  }
}
