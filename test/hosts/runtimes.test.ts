// How a context is captured depends on what the runtime offers at import. A query in the path gives a fresh copy of
// the module. The package tests run the real runtimes.
import * as asyncHooks from 'node:async_hooks';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { checkEntry, requests } from './workerd-contexts';

const tenants = new asyncHooks.AsyncLocalStorage();
const builtIn = (hooks) => (name) => (name === 'async_hooks' ? hooks : undefined);

afterEach(() => void vi.unstubAllGlobals());

/** Vitest itself needs `process`, so the stand-in is only one that inherits from it. */
function offer({ getBuiltinModule, mainModule }) {
  const own = { getBuiltinModule: { value: getBuiltinModule }, mainModule: { value: mainModule } };
  vi.stubGlobal('process', Object.create(process, own));
}

/** Whose context some work has, if it was asked for by one tenant and is run by another. */
function tenantOfQueuedWork({ captureContext, runInContext }) {
  const context = tenants.run('asked', captureContext);
  return tenants.run('runs', () => runInContext(context, () => tenants.getStore()));
}

describe("work runs in its caller's context", () => {
  it('where the runtime hands out its built-in modules', async () => {
    offer({ getBuiltinModule: builtIn(asyncHooks) });
    expect(tenantOfQueuedWork(await import('../../src/internal/async-context.ts?built-in'))).toBe('asked');
  });

  it('in a CommonJS application on an older Node', async () => {
    offer({ mainModule: { require: builtIn(asyncHooks) } });
    expect(tenantOfQueuedWork(await import('../../src/internal/async-context.ts?commonjs'))).toBe('asked');
  });
});

it('work runs where it is, in a runtime that offers no way to async hooks', async () => {
  offer({});
  const contexts = await import('../../src/internal/async-context.ts?none');
  expect([tenantOfQueuedWork(contexts), contexts.NEUTRAL_CONTEXT]).toEqual(['runs', undefined]);
});

describe('on workerd', () => {
  /** It can be entered only from the request that made it. */
  class AsyncResource extends asyncHooks.AsyncResource {
    #request = requests.getStore();
    runInAsyncScope(...call) {
      checkEntry(this.#request);
      return super.runInAsyncScope(...call);
    }
  }

  it('a context knows its request, and the neutral one works though another request imported the library', async () => {
    offer({ getBuiltinModule: builtIn({ AsyncResource, AsyncLocalStorage: asyncHooks.AsyncLocalStorage }) });
    vi.stubGlobal('navigator', { userAgent: 'Cloudflare-Workers' });
    const contexts = await requests.run(
      'importer',
      () => import('../../src/internal/async-context.ts?workerd'),
    );
    const { captureContext, isInOtherRequest, NEUTRAL_CONTEXT, runInContext } = contexts;
    const inNeutral = () =>
      tenants.run('tenant', () => runInContext(NEUTRAL_CONTEXT, () => tenants.getStore()));

    const context = requests.run('a', captureContext);
    expect(['a', 'b'].map((name) => requests.run(name, () => isInOtherRequest(context)))).toEqual([
      false,
      true,
    ]);
    expect(requests.run('a', () => tenantOfQueuedWork(contexts))).toBe('asked');
    expect([requests.run('importer', inNeutral), requests.run('a', inNeutral)]).toEqual([
      undefined,
      'tenant',
    ]);
  });
});
