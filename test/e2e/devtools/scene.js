// Half a minute in the life of a small application, for the screenshot.
import { map, mergeMap, takeUntil, throwError, timer } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { openDevtools } from 'rxjs-observable-cache/devtools';
import { updates } from 'rxjs-observable-cache/operators';

const after = (time, value) => timer(time).pipe(map(() => value));
const at = (seconds, run) => seconds.forEach((second) => setTimeout(run, second * 1000));
const reads = (cache, key, ...seconds) => at(seconds, () => cache.get(key).subscribe({ error() {} }));

const articles = new ObservableCache({
  load: (slug) =>
    after(slug === 'marble-testing' ? 4200 : 3400, {
      title: 'Testing with marbles',
      likes: 128,
      liked: false,
      author: { id: 42, follows: true },
    }),
  refreshAfterWrite: 60_000,
  expireAfterWrite: 300_000,
  tags: () => ['articles', 'author:42'],
});
const users = new ObservableCache({
  load: (id) =>
    id === 'id:7'
      ? timer(2000).pipe(mergeMap(() => throwError(() => new Error('503 Service Unavailable'))))
      : after(1800, { id }),
  refreshAfterWrite: 14_000,
  expireAfterWrite: 120_000,
});
const feed = new ObservableCache({
  load: () => after(3800, []),
  expireAfterWrite: 90_000,
  tags: () => ['feed'],
});
const search = new ObservableCache({ load: () => after(2400, []), expireAfterWrite: 9000 });
const prices = new ObservableCache({ load: () => timer(900, 2600), mode: 'live' });

openDevtools({ articles, users, feed, search, prices });

at([1], () => users.watch('me').subscribe());
reads(users, 'me', 4, 6.5, 9, 9, 9, 13, 21, 24.5, 27);
at([2], () => prices.watch('EUR/USD').subscribe());
at([3], () => feed.watch('page=1').subscribe());
reads(feed, 'page=1', 4.6, 10, 12.5, 26, 28);
at([18], () => feed.invalidateTags('feed'));
reads(search, 'q=switchMap', 4.5, 9, 11.5);
at([5.5], () => articles.watch('marble-testing').subscribe());
reads(articles, 'marble-testing', 6.8, 6.8, 6.8, 8.2, 12, 15, 15, 15, 15, 19, 22.5, 26);
reads(users, 'id:42', 8, 8.9, 13, 17, 17);
reads(users, 'id:7', 11, 20, 21);
reads(articles, 'hot-and-cold', 14, 20, 23.5, 23.5, 28);
reads(feed, 'page=2', 26, 27.6);
reads(search, 'q=shareReplay', 21.5, 22.6, 25.5, 27.5);
at([17], () =>
  search
    .get('q=share')
    .pipe(takeUntil(timer(2200)))
    .subscribe(),
);
at([25], () => articles.invalidateTags('article'));
at([28], () => {
  const optimistic = (article) => ({ ...article, likes: article.likes + 1, liked: true });
  after(5000)
    .pipe(updates(articles, { key: 'marble-testing' }, { optimistic }))
    .subscribe();
});
