// Each request is a tenant's, and the caches outlive the requests.
import { AsyncLocalStorage } from 'node:async_hooks';
import { firstValueFrom, switchMap, timeout } from 'rxjs';
import { batched, ObservableCache } from 'rxjs-observable-cache';

const tenant = new AsyncLocalStorage();
const ask = async (key) => (await fetch(`http://origin.example/load/${key}`)).text();
const rowsOfTenant = () => ask(tenant.getStore());

const oneAtATime = (load) => new ObservableCache({ load, maxConcurrentLoads: 1, loadTimeout: 100_000 });
const limited = oneAtATime(rowsOfTenant);
const limitedByKey = oneAtATime(ask);
const limitedBatches = oneAtATime(batched(async ([key]) => new Map([[key, await rowsOfTenant()]])));
const settings = new ObservableCache({ load: ask });
const orders = new ObservableCache({ load: rowsOfTenant });

const READS = {
  queued: (name) => limited.get(name),
  batched: (name) => limitedBatches.get(name),
  shared: (name) => settings.get('app').pipe(switchMap(() => orders.get(name))),
  mutated: () => orders.mutate('latest', rowsOfTenant),
};
const answer = async (value$) => new Response(await firstValueFrom(value$.pipe(timeout(30_000))));

let arrivals = 0;
const heard = [];

function serve(action, name) {
  if (action === 'listen') {
    const hear = (what) => heard.push(`${what} as ${tenant.getStore() ?? 'nobody'}`);
    orders.set('k', 'first');
    orders.watch('k').subscribe(hear);
    orders.evictions$.subscribe(({ cause }) => hear(cause));
  } else if (action === 'write') {
    orders.set('k', 'second');
  } else if (action === 'abandon') {
    limited.get(name).subscribe({ error: () => {} });
  } else {
    return answer(READS[action](name));
  }
  return Response.json(heard);
}

export default {
  fetch(request) {
    const [, action, name] = new URL(request.url).pathname.split('/');
    if (action === 'arrivals') return Response.json(arrivals);
    arrivals++;
    if (action === 'anonymous') return answer(limitedByKey.get(name));
    return tenant.run(name, () => serve(action, name));
  },
};
