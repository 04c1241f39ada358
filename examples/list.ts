// A list that updates after a write: the write invalidates a tag, and each watched list reloads.
import { delay, firstValueFrom, of } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

const table = ['milk'];
const api = {
  list: (_name: string) => of([...table]).pipe(delay(20)),
  add: (item: string) => of(table.push(item)).pipe(delay(20)),
};

const lists = new ObservableCache({ load: api.list, tags: () => ['items'] });
lists.watchState('shopping').subscribe(({ status, value }) => console.log(status, value ?? ''));

await firstValueFrom(lists.get('shopping'));
api.add('bread').subscribe(() => lists.invalidateTags('items'));
