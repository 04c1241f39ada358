import { inject, Injectable } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { lastValueFrom, Subject } from 'rxjs';
import { watchPages } from 'rxjs-observable-cache';
import { cacheResource, injectCache, provideCacheDevtools } from 'rxjs-observable-cache/angular';
import { fromPageResume } from 'rxjs-observable-cache/browser';
import { updates } from 'rxjs-observable-cache/operators';
import { Api, type Pigment, withComment, withCommentOnTop, withPigment } from './api';
import { Session } from './session';

export const dataProviders = [provideCacheDevtools()];

/** All that the screens read and write. */
@Injectable({ providedIn: 'root' })
export class Data {
  private api = inject(Api);
  private shared = {
    scope: inject(Session).user,
    refreshAfterWrite: 300_000,
    revalidateOn: fromPageResume(),
  };
  private pages = injectCache({ ...this.shared, name: 'pages', load: this.api.page });
  private pigments = injectCache({ ...this.shared, name: 'pigments', load: this.api.pigment });
  private threads = injectCache({ ...this.shared, name: 'comments', load: this.api.comments });
  private feedPages = injectCache({ ...this.shared, name: 'feed', load: this.api.feed });

  page = (number: () => number) => cacheResource(this.pages, number, { keepPrevious: true });
  comments = (id: () => string) => cacheResource(this.threads, id);

  /** It opens at once if a page of the list has it. */
  pigment(id: () => string) {
    const listed = () => [...this.pages.values()].flatMap((page) => page.items);
    return cacheResource(this.pigments, id, {
      placeholder: (key) => listed().find((item) => item.id === key),
    });
  }

  feed() {
    const more = new Subject<void>();
    const pages$ = watchPages(this.feedPages, { first: '', next: (page) => page.next, more });
    return { state: toSignal(pages$, { requireSync: true }), more: () => more.next() };
  }

  /** Every screen shows the change at once, and takes it back if the server refuses. */
  setFavourite(wanted: Pigment) {
    const saved$ = this.api.setFavourite(wanted).pipe(
      updates(this.pigments, { key: wanted.id }, { optimistic: () => wanted, result: (saved) => saved }),
      updates(
        this.pages,
        { where: (page) => page.items.some((item) => item.id === wanted.id) },
        {
          optimistic: (page) => withPigment(page, wanted),
          result: (saved, page) => withPigment(page, saved),
        },
      ),
    );
    return lastValueFrom(saved$);
  }

  addComment(id: string, text: string) {
    const saved$ = this.api
      .addComment(id, text)
      .pipe(
        updates(this.threads, { key: id }, { result: (saved, comments) => withComment(comments, saved) }),
        updates(this.feedPages, { key: '' }, { result: (saved, page) => withCommentOnTop(page, saved) }),
      );
    return lastValueFrom(saved$);
  }
}
