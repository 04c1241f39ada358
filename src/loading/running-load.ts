import type { KeyOf } from '../internal/key-identity';
import type { News } from '../internal/news';
import type { LimitedJob, Limiter } from './limiter';

/** A load whose loader is on the call stack, as a loader's helper may need to know it. */
export interface RunningLoad {
  readonly flight: LimitedJob & { readonly key: unknown; readonly nested: boolean };
  readonly keyOf: KeyOf<never> | undefined;
  readonly limiter: Limiter | undefined;
  readonly news: News;
}

/**
 * The innermost load of any cache, which `Runner` alone sets. It is how `batched` finds the cache's `keyOf` and
 * limiter, even from behind a loader that wraps it and does not pass on its second argument.
 */
export const running: { load: RunningLoad | undefined } = { load: undefined };

/** The loaders that `batched` has made. Their batches take the places under `maxConcurrentLoads`. */
export const batchedLoaders = /* @__PURE__ */ new WeakSet<object>();
