import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { outlivingRequest } from '../../src/internal/async-context';
import { News } from '../../src/internal/news';
import { WorkerContext } from '../../src/internal/worker-context';
import { boom, explode } from '../support';
import { checkEntry, requests } from './workerd-contexts';

const tenants = new AsyncLocalStorage();
const inRequest = (request, work) => requests.run(request, () => tenants.run(`tenant of ${request}`, work));
const whereabouts = () => [requests.getStore(), tenants.getStore()];

/** An `AsyncResource` of workerd. With no request, it was made at start-up. */
const scopeOf = (request, tenant) => ({
  runInAsyncScope(run, _this, argument) {
    checkEntry(request);
    return tenants.run(tenant, run, argument);
  },
});

const contextOf = (request, neutral = scopeOf(undefined, undefined)) =>
  inRequest(request, () => new WorkerContext(scopeOf(request, 'caller'), neutral));

describe('a context on workerd', () => {
  const runFrom = (request, context, run = whereabouts) =>
    inRequest(request, () => context.runInAsyncScope(run, undefined, 'argument'));

  it('is entered from its own request', () => {
    expect(runFrom('a', contextOf('a'))).toEqual(['a', 'caller']);
  });

  it("gives way to nobody's context in another request", () => {
    expect(runFrom('b', contextOf('a'))).toEqual(['b', undefined]);
  });

  it('still runs the work if the library was itself imported during a third request', () => {
    const context = contextOf('a', scopeOf('importer', undefined));
    expect(runFrom('b', context, (argument) => argument)).toBe('argument');
  });

  it('runs work that throws only once, and passes the error on', () => {
    let runs = 0;
    const fail = () => {
      runs++;
      explode();
    };
    expect(() => runFrom('a', contextOf('a'), fail)).toThrow(boom);
    expect(runs).toBe(1);
  });

  it('runs what is handed over in its own request, in order, time after time', async () => {
    const context = contextOf('a');
    const ran = [];
    const handOver = (name) =>
      inRequest('b', () => context.handOver(() => ran.push(`${name} in ${requests.getStore()}`)));
    handOver('first');
    handOver('second');
    expect(ran).toEqual([]);
    await setImmediate();
    handOver('third');
    await setImmediate();
    expect(ran).toEqual(['first in a', 'second in a', 'third in a']);
  });
});

describe('news on workerd', () => {
  /** Posts a value from a request, and lists where it is heard. */
  function tellFrom(request, context) {
    const heard = [];
    const news = new News({ settle() {} });
    const hear = (value) => heard.push([value, ...whereabouts()]);
    inRequest(request, () => news.step(() => news.post(hear, context, 'value')));
    return heard;
  }

  it('reaches a waiter of the same request at once', () => {
    expect(tellFrom('a', contextOf('a'))).toEqual([['value', 'a', 'caller']]);
  });

  it('reaches a waiter of another request a little later, in its own request and context', async () => {
    const heard = tellFrom('b', contextOf('a'));
    expect(heard).toEqual([]);
    await setImmediate();
    expect(heard).toEqual([['value', 'a', 'caller']]);
  });

  it.each([
    ['its own request, in its context', 'a', 'caller'],
    ["another request, in nobody's context", 'b', undefined],
  ])('reaches a subscriber that may outlive its request at once from %s', (_where, request, tenant) => {
    expect(tellFrom(request, outlivingRequest(contextOf('a')))).toEqual([['value', request, tenant]]);
  });
});
