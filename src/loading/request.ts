import { type AsyncContext, captureContext, outlivingRequest } from '../internal/async-context';
import type { Loader } from '../loader';
import type { EntryOptions } from '../options';

/** One call's key, and how that call would have it loaded. */
export class Request<K, V> {
  readonly id: unknown;
  /** The caller's own object, which may have changed since `id` was made of it. */
  readonly key: K;
  readonly load: Loader<K, V> | undefined;
  readonly options: EntryOptions | undefined;
  /** Whether it is a `get`, which sees the key's optimistic layers. */
  seesLayers = false;
  /** The async context of the call, once `keepContext` has been called. */
  context: AsyncContext;

  constructor(id: unknown, key: K, load: Loader<K, V> | undefined, options?: EntryOptions) {
    this.id = id;
    this.key = key;
    this.load = load;
    this.options = options;
  }

  /** To be called on the caller's stack, by whatever keeps the request for later. A hit never pays for it. */
  keepContext(): void {
    this.context ??= captureContext();
  }

  /** The same for a watcher, which may stay subscribed after a serverless request has ended. */
  keepLastingContext(): void {
    this.context ??= outlivingRequest(captureContext());
  }
}
