import { firstValueFrom, forkJoin, NEVER } from 'rxjs';
import { batched, LoadTimeoutError, memoize, ObservableCache } from 'rxjs-observable-cache';
import { browserTier } from 'rxjs-observable-cache/browser';
import { shareCache } from 'rxjs-observable-cache/operators';

export async function mainJob() {
  let loads = 0;
  const cache = new ObservableCache({
    load: async (key) => (loads++, key),
    tier: browserTier({ name: 'n' }),
  });
  const values = await firstValueFrom(forkJoin(Array.from({ length: 100 }, () => cache.get('v'))));

  const batches = [];
  const load = batched(async (keys) => (batches.push(keys), new Map(keys.map((key) => [key, key]))));
  await firstValueFrom(new ObservableCache({ load }).getMany([1, 2, 3]));

  let calls = 0;
  const search = memoize(async (query) => (calls++, query.text));
  for (const text of ['a', 'a', 'b']) await firstValueFrom(search({ text }));

  // An error made by the operators' cache is of the main entry's class only if there is one copy of each.
  const error = await firstValueFrom(NEVER.pipe(shareCache({ loadTimeout: 1 }))).catch((error) => error);

  return {
    answers: values.join('').length,
    loads,
    batches,
    calls,
    oneCopy: error instanceof LoadTimeoutError,
    className: ObservableCache.name,
  };
}
