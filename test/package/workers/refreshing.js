// Refreshes in the background with no `waitUntil`, so a refresh dies with the request that began it.
import { firstValueFrom, timeout } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

let loads = 0;
const cache = new ObservableCache({
  async load(path, { signal }) {
    const number = ++loads;
    // The second load, the refresh, is still waiting here when its request ends.
    if (number === 2) await new Promise((resolve) => setTimeout(resolve, 20_000));
    return (await fetch(`http://origin.example/load${path}`, { signal })).text();
  },
  refreshAfterWrite: 60_000,
  expireAfterWrite: 600_000,
  loadTimeout: 30_000,
});

export default {
  async fetch(request) {
    const { pathname } = new URL(request.url);
    if (pathname === '/loads') return Response.json(loads);
    return new Response(await firstValueFrom(cache.get(pathname).pipe(timeout(50_000))));
  },
};
