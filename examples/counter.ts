// 1,000 concurrent asynchronous increments lose no update, since mutations of a key take turns.
import { setImmediate as elsewhere } from 'node:timers/promises';
import { forkJoin } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

const counters = new ObservableCache<string, number>();

const increment = counters.mutate('visits', async (count = 0) => {
  await elsewhere();
  return count + 1;
});

forkJoin(Array.from({ length: 1000 }, () => increment)).subscribe(() => {
  console.log(`visits: ${counters.peek('visits')}`);
});
