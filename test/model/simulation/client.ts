import { map, Subscription } from 'rxjs';
import { ObservableCache } from 'rxjs-observable-cache';
import { updates } from 'rxjs-observable-cache/operators';
import { isAlike } from '../log';
import { LISTS, withEdit } from './server';

const tagOf = (id) => `item ${id}`;
const ignore = () => {};

/** What can be on a screen: an item by itself, or a list. */
export const VIEWS = [
  ...LISTS.all.map((id) => ({ cache: 'details', key: id, ids: [id] })),
  ...Object.entries(LISTS).map(([key, ids]) => ({ cache: 'lists', key, ids })),
];

/** The ways in which an application makes a page out of the answer to a write. */
const RESULTS = {
  replace: () => (saved, page) => page.map((item) => (item.id === saved.id ? saved : item)),
  merge: (edit) => (_saved, page) => page.map((item) => withEdit(item, edit)),
  decline: () => () => undefined,
};

/** An application with two caches of pages of items. It uses the public API alone. */
export class Client {
  user = 1;
  /** The one-off reads, which end at logout. */
  reads = new Subscription();

  constructor(server, options, scheduler) {
    const { equals, clone, ...plain } = options;
    const cacheOf = (idsOf) =>
      new ObservableCache({
        ...plain,
        load: (key) => server.read(this.user, idsOf(key)),
        tags: (page) => page.map(({ id }) => tagOf(id)),
        equals: equals && isAlike,
        clone: clone && ((page) => page.map((item) => ({ ...item }))),
        scheduler,
      });
    this.server = server;
    this.caches = { details: cacheOf((id) => [id]), lists: cacheOf((name) => LISTS[name]) };
  }

  /** Selects the pages that have an item. A list cannot be named by key. */
  selection(cache, by, id) {
    if (by === 'key' && cache === 'details') return { key: id };
    return by === 'where' ? { where: (page) => page.some((item) => item.id === id) } : { tags: [tagOf(id)] };
  }

  write(edit) {
    const options = {
      optimistic: edit.optimistic && ((page) => page.map((item) => withEdit(item, edit))),
      result: edit.result && RESULTS[edit.result](edit),
    };
    const updating = (cache) =>
      updates(this.caches[cache], this.selection(cache, edit.by, edit.item), options);
    return this.server.write(edit).pipe(updating('details'), updating('lists'));
  }

  /** Emits the page on show, or `undefined` for none. */
  watch({ cache, key }) {
    return this.caches[cache].watchState(key).pipe(map(({ value }) => value));
  }

  read(method, { cache, key }, next = ignore) {
    this.reads.add(this.caches[cache][method](key).subscribe({ next, error: ignore }));
  }

  revalidate(by, id) {
    for (const [name, cache] of Object.entries(this.caches))
      cache.revalidate(by === 'all' ? undefined : this.selection(name, by, id));
  }

  invalidate(by, id) {
    for (const [name, cache] of Object.entries(this.caches)) {
      const { key, tags, where } = this.selection(name, by, id);
      if (by === 'all') cache.invalidateAll();
      else if (tags) cache.invalidateTags(...tags);
      else if (where) cache.invalidateWhere(where);
      else cache.invalidate(key);
    }
  }

  logOut() {
    this.reads.unsubscribe();
    this.reads = new Subscription();
    for (const cache of Object.values(this.caches)) cache.clear();
  }

  /** Somebody else logs in, and the screens that are still mounted load for them. */
  logIn() {
    this.user++;
    for (const cache of Object.values(this.caches)) cache.invalidateAll();
  }
}
