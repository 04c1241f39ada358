import { defer, EMPTY, filter, Observable, of, type Subscriber, tap } from 'rxjs';
import { checkFunction, checkName, checkOptions, message, show } from '../../internal/checks';
import { isObject, isSameKey } from '../../internal/key-identity';
import { absent } from '../../loader';
import { toObservable } from '../../loading/context';
import { structuralKey } from '../../memoize/structural-key';
import { type DecoratedMethod, methodDecorator } from '../../memoize/wrap-method';
import { ENTRY_CHECKS, type EntryOptions } from '../../options';
import { isStream } from '../is-stream';
import type { NamedCache } from '../named-cache';
import type { Anything } from '../options';
import { type Declaration, declare } from './declarations';
import { DefaultKeys } from './default-keys';
import { KeyCopier } from './key-copier';
import { declaredKind, returnKindOf, promiseOrObservable, type ReturnKind, toPromise } from './return-kind';

/** The options of `@Cacheable`: a key, and the options of the entries that it stores. */
export interface CacheableOptions extends EntryOptions {
  /** Makes the whole key from the method's arguments and `this`. Default: `[class name, method name, ...arguments]`. */
  key?: (this: Anything, ...args: Anything[]) => unknown;
}

/**
 * Caches a method that returns a promise or an Observable, in a cache that `forFeature` declared. Callers with the
 * same key share one run of the method, and a failure is not stored.
 *
 * @example
 * \@Cacheable('users', { key: (id: string) => id })
 * async find(id: string) {
 *   return this.database.user(id);
 * }
 */
export function Cacheable(name: string, options: CacheableOptions = {}): MethodDecorator {
  checkName(name, 'the first argument of @Cacheable, the name of a cache,');
  const checked = checkOptions(options, { key: checkFunction, ...ENTRY_CHECKS });
  return methodDecorator('@Cacheable', (method) => {
    const cached = new CacheableMethod(method, name, checked);
    return function (...args) {
      return cached.call(this, args);
    };
  }) as MethodDecorator;
}

/** Fails a load that may be for other arguments than its key says. Its waiters then do without the cache. */
class ChangedArgumentsError extends Error {}

class CacheableMethod {
  readonly #method: DecoratedMethod;
  readonly #label: string;
  readonly #declaration: Declaration;
  readonly #cacheOf: (instance: unknown) => NamedCache;
  readonly #makeKey: CacheableOptions['key'];
  readonly #entry: EntryOptions | undefined;
  readonly #copier: KeyCopier;
  #kind: ReturnKind | undefined;

  constructor(method: DecoratedMethod, cacheName: string, { key, ...entry }: CacheableOptions) {
    this.#method = method;
    this.#label = `the @Cacheable method ${show(method.key)}`;
    this.#declaration = { decorator: '@Cacheable', cacheName, key: method.key, usesDefaultKey: !key };
    this.#cacheOf = declare(method, this.#declaration);
    this.#makeKey = key;
    this.#entry = Object.keys(entry).length ? entry : undefined;
    this.#copier = new KeyCopier(this.#label);
    method.onHolder((holder) => (this.#kind = declaredKind(method, holder)));
    if (this.#kind === 'value') throw this.#wrongResult('is declared to return a plain value');
  }

  call(instance: unknown, args: unknown[]): unknown {
    const values = new Observable((subscriber) => this.#read(instance, args, subscriber));
    if (this.#kind === 'promise') return toPromise(values);
    if (this.#kind === 'observable') return values;
    return promiseOrObservable(values, () => this.#callMethod(instance, args));
  }

  #read(instance: unknown, args: unknown[], subscriber: Subscriber<unknown>): void {
    const named = this.#cacheOf(instance);
    const run = (): Observable<unknown> => toObservable(this.#callMethod(instance, args));
    const runUncached = (): void => {
      defer(run)
        .pipe(filter((value) => value !== absent))
        .subscribe(subscriber);
    };
    if (named.closed) return runUncached();

    const currentKey = (): unknown => this.#keyOf(named, instance, args);
    const key = currentKey();
    const identify = named.keyOf ?? structuralKey;
    let ownResult: Observable<unknown> | undefined;
    let answered = false;

    // The method gets the caller's own objects, which the caller may change before or while it runs.
    const load = (): Observable<unknown> => {
      const mayChange = args.some(isObject);
      let expected = mayChange && identify(key);
      const assertUnchanged = (): void => {
        if (!mayChange || isSameKey(identify(currentKey()), expected)) return;
        throw new ChangedArgumentsError(message(`an argument of ${this.#label} was changed during the call`));
      };
      assertUnchanged();
      const result = run();
      // What the method has just done to them itself, such as filling in a default, says nothing against its result.
      if (mayChange) expected = identify(currentKey());
      return result.pipe(
        tap((value) => {
          if (isStream(value)) throw this.#wrongResult('gave a stream, which can be read only once');
          ownResult = value === absent ? EMPTY : of(value);
          assertUnchanged();
        }),
      );
    };

    // One observer, since operators for these cases would cost more than the hit itself.
    const reading = named.cache.get(key, load, this.#entry).subscribe({
      next(value) {
        answered = true;
        subscriber.next(value);
      },
      error(error) {
        if (!(error instanceof ChangedArgumentsError)) subscriber.error(error);
        else if (ownResult) ownResult.subscribe(subscriber);
        else runUncached();
      },
      // Closing a cache completes its waiters empty, which must not pass for the method's answer.
      complete: () => (named.closed && !answered ? runUncached() : subscriber.complete()),
    });
    subscriber.add(reading);
  }

  #keyOf(named: NamedCache, instance: unknown, args: unknown[]): unknown {
    if (!this.#makeKey) {
      const prototype = Object.getPrototypeOf(instance) as object;
      const prefix = DefaultKeys.of(named).prefixOf(prototype, this.#declaration);
      return [...prefix, ...(this.#copier.copy(args, 'arguments') as unknown[])];
    }
    const key = this.#makeKey.apply(instance, args);
    // A forgotten `return`, or a user who is not there, would give every caller the same entry.
    if (key === undefined) throw new TypeError(message(`the option "key" of ${this.#label} gave undefined`));
    return named.keyOf ? key : this.#copier.copy(key, 'key');
  }

  #callMethod(instance: unknown, args: unknown[]): unknown {
    const result = this.#method.original.apply(instance, args);
    const kind = returnKindOf(result);
    if (kind !== 'value') this.#kind ??= kind;
    // One that returns a promise may well take a short cut to a value.
    else if (!this.#kind) throw this.#wrongResult(`returned ${show(result)}`);
    return result;
  }

  #wrongResult(fault: string): TypeError {
    return new TypeError(
      message(`${this.#label} ${fault}. It must return a promise or an Observable of data`),
    );
  }
}
