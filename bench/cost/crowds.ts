import { NEVER, Observable, Subject } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';

const subscribeAll = (count: number, stream: (i: number) => Observable<unknown>, next?: () => void) =>
  Array.from({ length: count }, (_, i) => stream(i).subscribe(next));

/** Each gives the number of things that came out right, which must be `count`. */
export const CROWDS: Record<string, (count: number) => number> = {
  'waiters of one key join and leave'(count) {
    const source = new Subject<number>();
    const cache = new ObservableCache({ load: (_key: string) => source });
    for (const subscription of subscribeAll(count, () => cache.get('k'))) subscription.unsubscribe();
    return source.observed ? 0 : cache.stats().misses;
  },

  'the floor: subscribers of a bare Observable join and leave'(count) {
    let left = 0;
    for (const subscription of subscribeAll(count, () => new Observable(() => () => left++)))
      subscription.unsubscribe();
    return left;
  },

  'watchers of one key join, hear a write and leave'(count) {
    const cache = new ObservableCache<string, number>();
    let heard = 0;
    const subscriptions = subscribeAll(
      count,
      () => cache.watch('k'),
      () => heard++,
    );
    cache.set('k', 1);
    for (const subscription of subscriptions) subscription.unsubscribe();
    return heard;
  },

  'watched keys load, reload and are left'(count) {
    const cache = new ObservableCache({
      load: (key: number) => key,
      refreshAfterWrite: 60_000,
      maxSize: count,
    });
    let heard = 0;
    const subscriptions = subscribeAll(
      count,
      (i) => cache.watch(i),
      () => heard++,
    );
    cache.invalidateAll();
    for (const subscription of subscriptions) subscription.unsubscribe();
    return heard / 2;
  },

  'loads in flight, and as many invalidations of other tags'(count) {
    const answers: Subject<number>[] = [];
    const cache = new ObservableCache({
      maxSize: count,
      load: (key: number) => (answers[key] = new Subject<number>()),
      tags: (_value, key) => [`own ${key}`],
    });
    subscribeAll(count, (key) => cache.get(key));
    for (let i = 0; i < count; i++) cache.invalidateTags(`other ${i}`);
    for (const answer of answers) {
      answer.next(1);
      answer.complete();
    }
    return cache.size;
  },

  'queued synchronous mutations'(count) {
    const cache = new ObservableCache<string, number>();
    const blocker = cache.mutate('k', () => NEVER).subscribe();
    subscribeAll(count, () => cache.mutate('k', (n = 0) => n + 1));
    blocker.unsubscribe();
    return cache.peek('k')!;
  },

  'queued asynchronous mutations'(count) {
    const cache = new ObservableCache<string, number>();
    let finish = (): void => {};
    const update = (n = 0): Observable<number> => {
      const result = new Subject<number>();
      finish = () => (result.next(n + 1), result.complete());
      return result;
    };
    subscribeAll(count, () => cache.mutate('k', update));
    for (let i = 0; i < count; i++) finish();
    return cache.peek('k')!;
  },
};
