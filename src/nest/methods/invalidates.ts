import {
  concatMap,
  dematerialize,
  endWith,
  isObservable,
  lastValueFrom,
  materialize,
  Observable,
} from 'rxjs';
import { checkFunction, checkName, show } from '../../internal/checks';
import { isThenable } from '../../loading/context';
import { structuralKey } from '../../memoize/structural-key';
import { methodDecorator } from '../../memoize/wrap-method';
import { type CacheSelection, checkSelection } from '../../selection';
import type { NamedCache } from '../named-cache';
import type { Anything } from '../options';
import { reasonOf } from '../tier-for-nest';
import { declare } from './declarations';
import { KeyCopier } from './key-copier';
import { declaredKind } from './return-kind';

/**
 * Invalidates the selected entries, or with no `select` all, once the method has run and before its caller hears of
 * the result. It does so after a failure too, since the origin may have changed all the same.
 *
 * @example
 * \@Invalidates('users', (id: string) => ({ key: id }))
 * async rename(id: string, name: string) {
 *   await this.database.rename(id, name);
 * }
 */
export function Invalidates(
  name: string,
  select?: (this: Anything, ...args: Anything[]) => CacheSelection<Anything, Anything>,
): MethodDecorator {
  checkName(name, 'the first argument of @Invalidates, the name of a cache,');
  if (select !== undefined) checkFunction(select, 'the second argument of @Invalidates');

  return methodDecorator('@Invalidates', (method) => {
    const { original, key } = method;
    const cacheOf = declare(method, {
      decorator: '@Invalidates',
      cacheName: name,
      key,
      usesDefaultKey: false,
    });
    const copier = new KeyCopier(`the @Invalidates method ${show(key)}`);
    let returnsPromise = false;
    method.onHolder((holder) => (returnsPromise = declaredKind(method, holder) === 'promise'));

    /** Runs before the method, which may change its arguments. So a bad selection also stops the write. */
    function plan(instance: unknown, args: unknown[]): Invalidation {
      const named = cacheOf(instance);
      let selection = select && checkSelection<unknown, unknown>(select.apply(instance, args));
      if (selection && 'key' in selection && !named.keyOf) {
        selection = { key: copier.copy(selection.key, 'key') };
        structuralKey(selection.key);
      }
      return new Invalidation(named, selection);
    }

    function call(instance: unknown, args: unknown[]): unknown {
      return plan(instance, args).after(() => original.apply(instance, args));
    }

    return function (...args) {
      return returnsPromise ? new Promise((resolve) => resolve(call(this, args))) : call(this, args);
    };
  }) as MethodDecorator;
}

/** What one call is to invalidate. */
class Invalidation {
  readonly #named: NamedCache;
  readonly #selection: CacheSelection<unknown, unknown> | undefined;

  constructor(named: NamedCache, selection: CacheSelection<unknown, unknown> | undefined) {
    this.#named = named;
    this.#selection = selection;
  }

  /** Runs the write, and returns a result of the same kind. */
  after(write: () => unknown): unknown {
    let result: unknown;
    try {
      result = write();
    } catch (error) {
      this.#invalidate();
      throw error;
    }
    if (isObservable(result)) return this.#afterObservable(result);
    if (isThenable(result)) return this.#afterPromise(result);
    this.#invalidate();
    return result;
  }

  async #afterPromise(write: PromiseLike<unknown>): Promise<unknown> {
    const endWork = this.#named.beginWork();
    try {
      const result = await write;
      // Nest subscribes to an Observable that an `async` handler gives, and that is when its write happens.
      return isObservable(result) ? this.#afterObservable(result) : result;
    } finally {
      this.#invalidate();
      endWork();
      await lastValueFrom(this.#named.flushed(), { defaultValue: undefined });
    }
  }

  /** The write goes on if its subscriber leaves: the origin may too, and only the end says when it has changed. */
  #afterObservable(write: Observable<unknown>): Observable<unknown> {
    const invalidating = this.#named.asWork(
      write.pipe(
        materialize(),
        concatMap((notification) => {
          this.#invalidate();
          return this.#named.flushed().pipe(endWith(notification));
        }),
        dematerialize(),
      ),
    );
    return new Observable((subscriber) => {
      invalidating.subscribe({
        next: (value) => subscriber.next(value),
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      });
    });
  }

  /** Never throws: the write has happened, and its caller has to hear so. */
  #invalidate(): void {
    const named = this.#named;
    const selection = this.#selection;
    if (named.closed)
      return named.warn('an invalidation came after the shutdown, and reached no other instance');
    const { cache } = named;
    try {
      if (!selection) cache.invalidateAll();
      else if ('key' in selection) cache.invalidate(selection.key);
      else if ('tags' in selection) cache.invalidateTags(...selection.tags);
      else cache.invalidateWhere(selection.where);
    } catch (error) {
      named.warn(`a selection failed, so everything is invalidated: ${reasonOf(error)}`);
      cache.invalidateAll();
    }
  }
}
