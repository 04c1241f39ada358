import { type Subscriber, Subscription } from 'rxjs';
import { engineOf } from '../engine-access';
import { isSameKey, keyAsTakenOrAsIs } from '../internal/key-identity';
import type { ObservableCache } from '../observable-cache';
import { errorIn } from '../watching/state-error';
import type { WatchState } from '../watching/watch';

/** What `watchPages` emits. */
export interface PagesState<V> {
  /** The pages to show, in order. */
  readonly pages: readonly V[];
  /** Whether the last of them has a page after it. */
  readonly hasMore: boolean;
  /** Whether a page is on its first load. A refresh, which keeps its page, does not count. */
  readonly loading: boolean;
  /** Why a page failed to load or refresh; otherwise `undefined`. */
  readonly error: unknown;
}

type NextKey<K, V> = (page: V, key: K) => K | null | undefined;

/** A key, with the identity that it had when it was given. */
interface Cursor<K> {
  readonly id: unknown;
  readonly key: K;
}

/** A page's value, and where it leads. */
interface Content<K, V> {
  readonly value: V;
  readonly next: Cursor<K> | undefined;
}

/** One watched page. */
interface Page<K, V> extends Cursor<K> {
  readonly watching: Subscription;
  state: WatchState<V>;
  /** It outlasts an invalidation, so that the list stays whole while the page reloads. */
  content?: Content<K, V>;
}

/** One subscriber's chain of pages. */
export class PageList<K, V> {
  readonly #cache: ObservableCache<K, V>;
  readonly #first: Cursor<K>;
  readonly #next: NextKey<K, V>;
  readonly #subscriber: Subscriber<PagesState<V>>;
  #wanted = 1;
  #pages: Page<K, V>[] = [];
  #shown: Content<K, V>[] = [];
  #emitted?: PagesState<V>;
  /** A page may answer, or a subscriber ask for more, in the middle of an update. That only has it run again. */
  #phase: 'idle' | 'updating' | 'changed meanwhile' = 'idle';

  constructor(
    cache: ObservableCache<K, V>,
    first: K,
    next: NextKey<K, V>,
    subscriber: Subscriber<PagesState<V>>,
  ) {
    this.#cache = cache;
    this.#first = this.#cursorAt(first);
    this.#next = next;
    this.#subscriber = subscriber;
  }

  addPage(): void {
    const last = this.#pages.at(-1);
    // A new reader of a missing key loads it at once, whatever the backoff.
    if (last?.state.status === 'error' && !last.content) this.#pages.pop()!.watching.unsubscribe();
    else this.#wanted++;
    if (last) this.update();
  }

  update(): void {
    if (this.#phase !== 'idle') {
      this.#phase = 'changed meanwhile';
      return;
    }
    try {
      do {
        this.#phase = 'updating';
        this.#followCursors();
        if (this.#phase === 'updating') this.#emit();
      } while (this.#phase !== 'updating' && !this.#subscriber.closed);
    } catch (error) {
      this.#subscriber.error(error);
    }
    this.#phase = 'idle';
  }

  /** Watches the pages that the cursors now lead to, as far as they are known, and lets go of the others. */
  #followCursors(): void {
    const unused = new Set(this.#pages);
    const pages: Page<K, V>[] = [];
    let cursor = this.#first;
    let ended: boolean;
    for (;;) {
      const page = this.#pageAt(cursor, unused);
      pages.push(page);
      const { content, state } = page;
      ended = content ? !content.next : state.status === 'absent';
      if (!content || ended || pages.length >= this.#wanted) break;
      cursor = content.next!;
    }
    this.#pages = pages;
    for (const page of unused) page.watching.unsubscribe();

    const known = pages.flatMap(({ content }) => content ?? []);
    // Asking for more at the end of the list is not saved up for when the list grows.
    if (ended && known.length === pages.length) this.#wanted = pages.length;
    this.#shown = ended ? known : [...known, ...this.#shown.slice(known.length)];
  }

  #cursorAt(key: K): Cursor<K> {
    return { id: engineOf(this.#cache).identify(key), key };
  }

  /** The key as it was, if its object has been changed and it can be had again. */
  #keyAt({ id, key }: Cursor<K>): K {
    return keyAsTakenOrAsIs(engineOf(this.#cache).keyOf, id, key);
  }

  #pageAt(cursor: Cursor<K>, unused: Set<Page<K, V>>): Page<K, V> {
    const { id, key } = cursor;
    for (const page of unused) if (isSameKey(page.id, id) && unused.delete(page)) return page;

    const page: Page<K, V> = { id, key, watching: new Subscription(), state: { status: 'loading' } };
    const subscriber = this.#subscriber;
    subscriber.add(page.watching);
    page.watching.add(
      this.#cache.watchState(this.#keyAt(cursor)).subscribe({
        next: (state) => this.#hear(page, state),
        complete: () => {
          this.#emitFault(page);
          subscriber.complete();
        },
      }),
    );
    return page;
  }

  #hear(page: Page<K, V>, state: WatchState<V>): void {
    page.state = state;
    try {
      if (state.status === 'absent') {
        page.content = undefined;
        // The page may be loading again by the next update, as after a change of user, and must not stay shown meanwhile.
        const index = this.#pages.indexOf(page);
        if (index >= 0) this.#shown = this.#shown.slice(0, index);
      } else if ('value' in state && !(page.content && Object.is(page.content.value, state.value))) {
        const value = state.value as V;
        const nextKey = this.#next(value, this.#keyAt(page)) ?? undefined;
        page.content = { value, next: nextKey === undefined ? undefined : this.#cursorAt(nextKey) };
      }
    } catch (error) {
      return this.#subscriber.error(error);
    }
    this.update();
  }

  /** A watch that was refused gives its error and completes at once, in the middle of an update. */
  #emitFault(page: Page<K, V>): void {
    const { state } = page;
    // Disposal completes a page that was being watched, and that page's error is only its last load's.
    if (engineOf(this.#cache).closing && this.#pages.includes(page)) return;
    if (state.status === 'error' && this.#phase !== 'idle') this.#subscriber.error(state.error);
  }

  #emit(): void {
    const old = this.#emitted;
    const values = this.#shown.map(({ value }) => value);
    const samePages =
      old?.pages.length === values.length && values.every((page, i) => Object.is(page, old.pages[i]));
    const states = this.#pages.map(({ state }) => state);
    const errors = states.map(errorIn);
    const state: PagesState<V> = {
      pages: samePages ? old.pages : values,
      hasMore: !!this.#shown.at(-1)?.next && states.at(-1)!.status !== 'absent',
      loading: states.some(({ status }) => status === 'loading'),
      error: errors.find((error) => error !== undefined),
    };
    if (
      samePages &&
      old.hasMore === state.hasMore &&
      old.loading === state.loading &&
      old.error === state.error
    )
      return;
    this.#emitted = state;
    this.#subscriber.next(state);
  }
}
