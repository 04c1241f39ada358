import { message, show } from '../internal/checks';

/** A function with any `this` and arguments. */
export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

/** The part of `reflect-metadata` that is used here, where the application has loaded it. */
interface MetadataApi {
  getMetadataKeys?(target: object): unknown[];
  getMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Properties that belong to one function object, and that a wrapper cannot take over. */
const INTRINSICS: readonly PropertyKey[] = ['prototype', 'arguments', 'caller'];

/**
 * Gives `wrapper` the name, length, own properties and reflection metadata of `original`. Frameworks keep routes and
 * guards there, so a wrapper without them would open a guarded route. The wrapper's own additions stay.
 */
export function standInFor<Wrapper extends object>(original: object, wrapper: Wrapper): Wrapper {
  for (const key of Reflect.ownKeys(original)) {
    const isAddition = key !== 'name' && key !== 'length' && Object.hasOwn(wrapper, key);
    if (isAddition || INTRINSICS.includes(key)) continue;
    Object.defineProperty(wrapper, key, Object.getOwnPropertyDescriptor(original, key)!);
  }
  const metadata = Reflect as unknown as MetadataApi;
  for (const key of metadata.getMetadataKeys?.(original) ?? []) {
    metadata.defineMetadata(key, metadata.getMetadata(key, original), wrapper);
  }
  return wrapper;
}

/** A method that is being decorated, in the same terms for both of TypeScript's dialects. */
export interface DecoratedMethod {
  /** The method, as the decorators below this one left it. */
  readonly original: AnyFunction;
  readonly key: string | symbol;
  /** Whether it is a `#private` method, which no subclass can override. */
  readonly isPrivate: boolean;
  /**
   * Calls back with an object whose heirs have the method: a prototype, or the class of a static method. A standard
   * decorator learns of one only as each instance is made, so this may call back late, and many times.
   */
  onHolder(callback: (holder: object) => void): void;
}

/**
 * Makes a decorator, for both dialects, that replaces a method with what `wrap` returns, standing in for it.
 * `label` is the decorator as errors show it: `'@Cached'`.
 */
export function methodDecorator(label: string, wrap: (method: DecoratedMethod) => AnyFunction): unknown {
  const replace = (method: DecoratedMethod): AnyFunction => standInFor(method.original, wrap(method));
  const misplaced = (fault: string): TypeError => new TypeError(message(`${label} is for methods, ${fault}`));

  function standard(original: AnyFunction, context: DecoratorContext): AnyFunction {
    if (context.kind === 'class') throw misplaced('not for a class');
    if (context.kind !== 'method') throw misplaced(`and ${show(context.name)} is none`);
    return replace({
      original,
      key: context.name,
      isPrivate: context.private,
      onHolder: (callback) =>
        context.addInitializer(function (this: unknown) {
          callback((context.static ? this : Object.getPrototypeOf(this)) as object);
        }),
    });
  }

  function experimental(
    holder: object,
    key: string | symbol | undefined,
    descriptor: PropertyDescriptor | number | undefined,
  ): PropertyDescriptor {
    if (typeof descriptor === 'number') throw misplaced('not for a parameter');
    if (key === undefined) throw misplaced('not for a class. To cache a function, use memoize');
    if (typeof descriptor?.value !== 'function') throw misplaced(`and ${show(key)} is none`);
    const original = descriptor.value as AnyFunction;
    const value = replace({ original, key, isPrivate: false, onHolder: (callback) => callback(holder) });
    // In place, since Nest's `applyDecorators` ignores what a decorator returns.
    return Object.assign(descriptor, { value });
  }

  return (subject: object, context?: string | symbol | DecoratorContext, descriptor?: PropertyDescriptor) =>
    typeof context === 'object'
      ? standard(subject as AnyFunction, context)
      : experimental(subject, context, descriptor);
}
