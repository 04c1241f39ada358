// Two tenants in one process, told apart only by `AsyncLocalStorage`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { firstValueFrom, map, switchMap } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

const tenant = new AsyncLocalStorage();
const later = (value) => new Promise((resolve) => setTimeout(resolve, 1, value));
const rowsOfTenant = () => later(`rows of ${tenant.getStore()}`);

/** Both subscribe before either is answered. */
const asEach = (read) =>
  Promise.all(['a', 'b'].map((name) => tenant.run(name, () => firstValueFrom(read(name)))));

export async function tenants() {
  const limited = new ObservableCache({ load: rowsOfTenant, maxConcurrentLoads: 1 });
  const settings = new ObservableCache({ load: later });
  const orders = new ObservableCache({ load: rowsOfTenant });
  return {
    queuedLoads: await asEach((name) => limited.get(name)),
    afterSharedLoad: await asEach((name) => settings.get('app').pipe(switchMap(() => orders.get(name)))),
    watchers: await asEach(() => settings.watch('theme').pipe(map(() => tenant.getStore()))),
  };
}
