import { effect, EnvironmentInjector, type Injector, NgZone, signal, untracked } from '@angular/core';
import {
  concat,
  defer,
  distinctUntilChanged,
  filter,
  map,
  merge,
  type Observable,
  of,
  Subject,
  switchMap,
  takeWhile,
} from 'rxjs';
import type { Engine } from '../engine';
import { engineOf } from '../engine-access';
import type { TierLink } from '../tier';
import { inInjectionContext, isDestroyed } from './injector';
import { type Scope, type ScopeFunction, toScope } from './scope';
import { anonymousLink } from './scoped-tier';
import { aroundEachStep } from './steps';
import { postponeChangeDetection } from './zone';

/** One user's unbroken time with a cache. Visits are compared by reference: a user who comes back begins a new one. */
export interface Visit {
  readonly scope: Scope;
  /** Set if `scope` threw or returned nonsense. The user is then unknown, and the cache refuses to load or store. */
  readonly fault?: { readonly error: unknown };
}

const byEngine = /* @__PURE__ */ new WeakMap<object, Visits>();

/** The visits of a cache that has a `scope`. */
export const visitsOf = <K, V>(cache: Iterable<[K, V]>): Visits | undefined => byEngine.get(engineOf(cache));

/**
 * The option `scope` of one cache. Memory holds the entries of the present visit and no others, so no method needs to
 * know of users. The scope is read before every step of the engine; when it has changed, all work is cancelled and
 * memory is emptied before that step runs. The tier is told nothing, and keeps each user's records apart by identity.
 */
export class Visits {
  readonly #readScope: () => Scope;
  readonly #injector: Injector;
  readonly #zone: NgZone;
  readonly #environment: EnvironmentInjector;
  /** `undefined` until the first use, since `scope` may depend on the service that is making the cache. */
  #visit: Visit | undefined;
  readonly #count = signal(0);
  /** Emits as news, when the last visit's work has been torn down. */
  readonly #changed = new Subject<void>();
  #engine!: Engine<unknown, unknown>;
  #link: TierLink | undefined;
  #phase: 'idle' | 'reading scope' | 'ended' = 'idle';
  /** Runs as each visit begins, before anything is read. */
  onBegin?: (visit: Visit) => void;

  constructor(scope: ScopeFunction, injector: Injector) {
    const run = inInjectionContext(injector);
    this.#readScope = () => toScope(run(scope));
    this.#injector = injector;
    this.#zone = injector.get(NgZone);
    this.#environment = injector.get(EnvironmentInjector);
  }

  /** Whose entries memory holds. It does not look for a change. */
  get scope(): Scope {
    return this.#visit?.scope;
  }

  attach<K, V>(engine: Engine<K, V>): void {
    this.#engine = engine as Engine<unknown, unknown>;
    this.#link = engine.tier;
    byEngine.set(engine, this);
    aroundEachStep(engine, (step) => {
      this.current();
      return step();
    });
    const assertOpen = engine.assertOpen.bind(engine);
    engine.assertOpen = () => {
      assertOpen();
      if (this.#visit?.fault) throw this.#visit.fault.error;
    };
    effect(() => void this.track(), { injector: this.#injector });
  }

  /** The present visit. It depends on no signal: an effect that wrote for one user must not run again for the next. */
  current(): Visit | undefined {
    return untracked(() => this.track());
  }

  /** The present visit, for a `computed` or an effect that is to run again when it ends. */
  track(): Visit | undefined {
    const next = this.#phase === 'idle' ? this.#read() : undefined;
    const last = this.#visit;
    if (next && (!last || next.scope !== last.scope || !next.fault !== !last.fault)) {
      untracked(() => this.#begin(next));
    }
    // This is for a scope with no signal behind it, whose change some other call notices.
    this.#count();
    return this.#visit;
  }

  /** The cache is being disposed. */
  end(): void {
    this.#phase = 'ended';
    this.#changed.complete();
  }

  /** Completes a one-off call, with no value, if the visit in which it was made is over. */
  withinOne<T>(source: Observable<T>): Observable<T> {
    return defer(() => {
      const visit = this.current();
      return source.pipe(takeWhile(() => this.current() === visit));
    });
  }

  /** Subscribes to a watch anew for each visit, and emits `between` first. */
  acrossAll<T>(source: Observable<T>, ...between: T[]): Observable<T> {
    return merge(this.#changed, of(undefined)).pipe(
      map(() => this.current()),
      distinctUntilChanged(),
      switchMap((visit, index) => {
        const own = source.pipe(filter(() => this.current() === visit));
        return index ? concat(between, own) : own;
      }),
    );
  }

  #read(): Visit | undefined {
    this.#phase = 'reading scope';
    try {
      return { scope: this.#readScope() };
    } catch (error) {
      // `inject` fails while the application is being destroyed, and that is no change of user.
      return isDestroyed(this.#environment) ? undefined : { scope: undefined, fault: { error } };
    } finally {
      this.#phase = 'idle';
    }
  }

  #begin(visit: Visit): void {
    const engine = this.#engine;
    const link = this.#link;
    if (this.#visit) postponeChangeDetection(this.#zone);
    this.#visit = visit;
    engine.news.step(() => {
      engine.mutations.cancelAll();
      engine.flights.cancelAll();
      engine.writes.removeAllInMemory('deleted');
      engine.tier = link && visit.scope === undefined ? anonymousLink(link) : link;
      this.onBegin?.(visit);
      this.#count.update((count) => count + 1);
      engine.news.post(() => this.#changed.next());
    });
  }
}
