import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';

const storage = new AsyncLocalStorage();

/** The real cache's contexts. */
export const asyncContexts = {
  getStore: () => storage.getStore(),

  run(store, work, ...given) {
    if (!storage.getStore()) return storage.run(store, work, ...given);
    // Before Node 24, `run` writes on the resource that it is called in, and so on the outer call's own context.
    return new AsyncResource('call').runInAsyncScope(() => storage.run(store, work, ...given));
  },
};

/** The model's contexts. A variable is enough, since the model says itself whose call a loader runs for. */
export class PlainContexts {
  store = undefined;

  getStore() {
    return this.store;
  }

  run(store, work, ...given) {
    const outer = this.store;
    this.store = store;
    try {
      return work(...given);
    } finally {
      this.store = outer;
    }
  }
}
