/** The part of Node's `AsyncResource` that is needed. An instance holds the values of every `AsyncLocalStorage`. */
interface AsyncResource {
  runInAsyncScope<T, R>(run: (argument: T) => R, thisArgument: undefined, argument: T): R;
}

/** The async context of some moment; `undefined` in a runtime that has none, such as a browser. */
export type AsyncContext = AsyncResource | undefined;

type Require = (name: string) => { AsyncResource?: new (type: string) => AsyncResource } | undefined;

/** Asks the runtime rather than importing, so that a bundler for the browser has nothing to resolve. */
function findAsyncResource(): (new (type: string) => AsyncResource) | undefined {
  const host = (globalThis as { process?: { getBuiltinModule?: Require; mainModule?: { require: Require } } })
    .process;
  // Before Node 20.16, only a CommonJS application offers a way in.
  return (host?.getBuiltinModule?.('async_hooks') ?? host?.mainModule?.require('async_hooks'))?.AsyncResource;
}

const Resource = /* @__PURE__ */ findAsyncResource();

export const captureContext = (): AsyncContext => Resource && new Resource('ObservableCache');

/** The context of no caller: for timers and connections, which would otherwise keep their maker's alive. */
export const NEUTRAL_CONTEXT: AsyncContext = /* @__PURE__ */ captureContext();

export function runInContext<R, T = undefined>(
  context: AsyncContext,
  run: (argument: T) => R,
  argument?: T,
): R {
  return context ? context.runInAsyncScope(run, undefined, argument as T) : run(argument as T);
}
