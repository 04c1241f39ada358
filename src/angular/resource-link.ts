import { computed, signal, untracked } from '@angular/core';
import { Subscription, takeWhile } from 'rxjs';
import { engineOf } from '../engine-access';
import type { ObservableCache, WatchState } from '../index';
import { isSameKey } from '../internal/key-identity';
import { deletionsIn } from './deletions';
import { pendingWhileLoading } from './pending';
import type { Tasks } from './tasks';
import { type Visit, visitsOf } from './visits';

/** The last value that a resource had, and the identity of the key that it came from. */
interface LastValue<V> {
  readonly id: unknown;
  readonly value: V;
}

/** A resource's watch of one key, for one user. */
export class ResourceLink<K, V> {
  readonly key: K;
  readonly state = signal<WatchState<V>>({ status: 'loading' });
  readonly #cache: ObservableCache<K, V>;
  readonly #visit: Visit | undefined;
  readonly #subscription = new Subscription();
  readonly #last = signal<LastValue<V> | undefined>(undefined);
  #keepsValues = false;
  #id: unknown;
  #awaitingDeletion?: Subscription;

  /** Under `keepPrevious`, what to show while the key loads. */
  readonly kept = computed(() => {
    const last = this.#last();
    return last && { value: last.value, isOwn: isSameKey(last.id, this.#id) };
  });

  constructor(cache: ObservableCache<K, V>, key: K, visit: Visit | undefined) {
    this.key = key;
    this.#cache = cache;
    this.#visit = visit;
  }

  /** Has it remember each value, beginning with that of the link which it replaces, if that was the same user's. */
  keepValues(previous: ResourceLink<K, V> | undefined): void {
    const last = previous && previous.#visit === this.#visit ? previous.#last() : undefined;
    this.#keepsValues = true;
    this.#id = this.#identify(this.key);
    this.#last.set(last);
    if (!last) return;
    // The value's own key is no longer watched, so no state tells of its deletion.
    this.#awaitingDeletion = deletionsIn(engineOf(this.#cache)).subscribe((id) => {
      if (isSameKey(id, last.id)) this.#remember(undefined);
    });
    this.#subscription.add(this.#awaitingDeletion);
  }

  watch(tasks: Tasks): void {
    const visits = visitsOf(this.#cache);
    const states = this.#cache.watchState(this.key).pipe(
      // The next user gets a new link, since the key may depend on the user too.
      takeWhile(() => visits?.current() === this.#visit),
      pendingWhileLoading(tasks),
    );
    // News may come while some other template or `computed` is reading the cache.
    this.#subscription.add(states.subscribe((state) => untracked(() => this.#hear(state))));
  }

  refresh(): void {
    // A failed load reaches the watch by itself. A refused call, as with no loader, does not.
    let calling = true;
    const refuse = (error: unknown): void => {
      if (calling) this.state.update(({ value }) => ({ status: 'error', error, value }));
    };
    this.#subscription.add(this.#cache.refresh(this.key).subscribe({ error: refuse }));
    calling = false;
  }

  close(): void {
    this.#subscription.unsubscribe();
  }

  #hear(state: WatchState<V>): void {
    this.state.set(state);
    if (!this.#keepsValues || state.status === 'loading') return;
    this.#remember('value' in state ? { id: this.#id, value: state.value as V } : undefined);
  }

  #remember(last: LastValue<V> | undefined): void {
    this.#awaitingDeletion?.unsubscribe();
    untracked(() => this.#last.set(last));
  }

  #identify(key: K): unknown {
    try {
      return engineOf(this.#cache).identify(key);
    } catch {
      // The watch reports a key that `keyOf` refuses.
      return key;
    }
  }
}
