import { runInFirstOpen, type Scope, WorkerContext } from './worker-context';

/** The async context of some moment; `undefined` in a runtime that has none, such as a browser. */
export type AsyncContext = Scope | undefined;

interface AsyncHooks {
  /** An instance holds the values of every `AsyncLocalStorage`. */
  AsyncResource: new (type: string) => Scope;
  AsyncLocalStorage: new () => { run<R>(store: unknown, run: () => R): R };
}

type Require = (name: string) => AsyncHooks | undefined;

interface Host {
  process?: { getBuiltinModule?: Require; mainModule?: { require: Require } };
  navigator?: { userAgent?: string };
}

/** Asks the runtime rather than importing, so that a bundler for the browser has nothing to resolve. */
function findCapture(): { capture: () => AsyncContext; neutral: AsyncContext } {
  const { process: host, navigator } = globalThis as Host;
  // Before Node 20.16, only a CommonJS application offers a way in.
  const hooks = host?.getBuiltinModule?.('async_hooks') ?? host?.mainModule?.require('async_hooks');
  if (!hooks) return { capture: () => undefined, neutral: undefined };
  const capture = (): Scope => new hooks.AsyncResource('ObservableCache');
  const neutral = capture();
  if (navigator?.userAgent !== 'Cloudflare-Workers') return { capture, neutral };

  // workerd ties a context to its request only if some storage has a value in it.
  const marker = new hooks.AsyncLocalStorage();
  return {
    capture: () => new WorkerContext(marker.run(true, capture), neutral),
    // The module itself may have been imported during a request.
    neutral: { runInAsyncScope: (run, _this, argument) => runInFirstOpen([neutral], run, argument) },
  };
}

const contexts = /* @__PURE__ */ findCapture();

export const captureContext = (): AsyncContext => contexts.capture();

/** The context of no caller: for timers and connections, which would otherwise keep their maker's alive. */
export const NEUTRAL_CONTEXT: AsyncContext = /* @__PURE__ */ (() => contexts.neutral)();

export function runInContext<R, T = undefined>(
  context: AsyncContext,
  run: (argument: T) => R,
  argument?: T,
): R {
  return context ? context.runInAsyncScope(run, undefined, argument as T) : run(argument as T);
}

/** Only ever true on workerd. Work for that request's caller is then to be given to `handOver`. */
export const isInOtherRequest = (context: AsyncContext): context is WorkerContext =>
  context instanceof WorkerContext && context.isInOtherRequest;

/**
 * The same context, for work that is never handed over, because it has to be done even if the request has ended:
 * a teardown, or the news for a stream that was subscribed once and for all.
 */
export const outlivingRequest = (context: AsyncContext): AsyncContext =>
  context instanceof WorkerContext ? { runInAsyncScope: context.runInAsyncScope.bind(context) } : context;
