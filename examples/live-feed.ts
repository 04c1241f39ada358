// A live feed shared by many readers: one connection a key, open while anybody watches.
import { defer, finalize, forkJoin, interval, map, take, toArray } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

const connect = (symbol: string) =>
  defer(() => {
    console.log(`connected to ${symbol}`);
    return interval(20).pipe(
      map((tick) => 100 + tick),
      finalize(() => console.log(`disconnected from ${symbol}`)),
    );
  });

const prices = new ObservableCache({ load: connect, mode: 'live' });

const readers = Array.from({ length: 100 }, () => prices.watch('GOLD').pipe(take(3), toArray()));
forkJoin(readers).subscribe((seen) =>
  console.log(`${seen.length} readers saw ${[...new Set(seen.map(String))]}`),
);
