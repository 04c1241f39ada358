// Batched loading: the misses of one microtask become one query, and hits are left out of it.
import { firstValueFrom, forkJoin } from 'rxjs';
import { batched, ObservableCache } from 'rxjs-observable-cache';

async function query(ids: number[]): Promise<Map<number, string>> {
  console.log(`query for ${ids}`);
  return new Map(ids.filter((id) => id < 100).map((id) => [id, `user ${id}`]));
}

const users = new ObservableCache({ load: batched(query, { maxBatchSize: 50 }) });

console.log(await firstValueFrom(forkJoin([users.get(1), users.get(2), users.get(3)])));
console.log(await firstValueFrom(users.getMany([2, 3, 4, 404])));
