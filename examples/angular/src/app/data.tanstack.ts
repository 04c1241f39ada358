// The twin of data.ts on TanStack Query, for the comparison in the manual. It follows that library's guides to
// paginated, infinite and placeholder queries, optimistic updates, and updates from mutation responses.
import { computed, inject, Injectable, type Signal } from '@angular/core';
import {
  type InfiniteData,
  injectInfiniteQuery,
  injectMutation,
  injectQuery,
  provideTanStackQuery,
  QueryClient,
} from '@tanstack/angular-query-experimental';
import { lastValueFrom } from 'rxjs';
import {
  Api,
  type Comment,
  type FeedPage,
  type Page,
  type Pigment,
  withComment,
  withCommentOnTop,
  withPigment,
} from './api';
import { Session } from './session';

export const dataProviders = [
  provideTanStackQuery(new QueryClient({ defaultOptions: { queries: { staleTime: 300_000 } } })),
];

@Injectable({ providedIn: 'root' })
export class Data {
  private api = inject(Api);
  private user = inject(Session).user;
  private client = inject(QueryClient);

  page(number: () => number) {
    const query = injectQuery<Page>(() => ({
      queryKey: [this.user(), 'pages', number()],
      queryFn: () => lastValueFrom(this.api.page(number())),
      placeholderData: (page, last) => (last?.queryKey[0] === this.user() ? page : undefined),
    }));
    return forScreens(query);
  }

  comments(id: () => string) {
    const query = injectQuery(() => ({
      queryKey: [this.user(), 'comments', id()],
      queryFn: () => lastValueFrom(this.api.comments(id())),
    }));
    return forScreens(query);
  }

  pigment(id: () => string) {
    const pages = () => this.client.getQueriesData<Page>({ queryKey: [this.user(), 'pages'] });
    const listed = () => pages().flatMap(([, page]) => page?.items ?? []);
    const query = injectQuery<Pigment>(() => ({
      queryKey: [this.user(), 'pigments', id()],
      queryFn: () => lastValueFrom(this.api.pigment(id())),
      placeholderData: () => listed().find((item) => item.id === id()),
    }));
    return forScreens(query);
  }

  feed() {
    const query = injectInfiniteQuery(() => ({
      queryKey: [this.user(), 'feed'],
      queryFn: ({ pageParam }) => lastValueFrom(this.api.feed(pageParam)),
      initialPageParam: '',
      getNextPageParam: (page) => page.next,
    }));
    const state = computed(() => ({
      pages: query.data()?.pages ?? [],
      hasMore: query.hasNextPage(),
      loading: query.isPending() || query.isFetchingNextPage(),
      error: query.error(),
    }));
    return { state, more: () => void query.fetchNextPage() };
  }

  setFavourite = injectMutation(() => ({
    mutationFn: (wanted: Pigment) => lastValueFrom(this.api.setFavourite(wanted)),
    onMutate: async (wanted) => {
      const user = this.user();
      const filters = [{ queryKey: [user, 'pigments', wanted.id] }, { queryKey: [user, 'pages'] }];
      await Promise.all(filters.map((filter) => this.client.cancelQueries(filter)));
      const before = filters.flatMap((filter) => this.client.getQueriesData(filter));
      this.store(user, wanted);
      return { user, filters, before };
    },
    onSuccess: (saved, _wanted, { user }) => this.store(user, saved),
    onError: (_error, _wanted, context) => {
      context?.before.forEach(([key, data]) => this.client.setQueryData(key, data));
      context?.filters.forEach((filter) => this.client.invalidateQueries(filter));
    },
  })).mutateAsync;

  private commenting = injectMutation(() => ({
    mutationFn: ({ id, text }: { id: string; text: string }) => lastValueFrom(this.api.addComment(id, text)),
    onMutate: () => ({ user: this.user() }),
    onSuccess: (saved, { id }, { user }) => {
      this.client.setQueryData<Comment[]>([user, 'comments', id], (old) => old && withComment(old, saved));
      this.client.setQueryData<InfiniteData<FeedPage>>(
        [user, 'feed'],
        (old) => old && { ...old, pages: [withCommentOnTop(old.pages[0], saved), ...old.pages.slice(1)] },
      );
    },
  }));

  addComment = (id: string, text: string) => this.commenting.mutateAsync({ id, text });

  private store(user: string | undefined, pigment: Pigment) {
    this.client.setQueryData([user, 'pigments', pigment.id], pigment);
    this.client.setQueriesData<Page>(
      { queryKey: [user, 'pages'] },
      (page) => page && withPigment(page, pigment),
    );
  }
}

// Not counted in the comparison: this only gives a query the names that the shared screens use.
function forScreens<T>(query: {
  data: Signal<T | undefined>;
  error: Signal<unknown>;
  isFetching: Signal<boolean>;
}) {
  return { value: () => query.data(), error: () => query.error(), isLoading: () => query.isFetching() };
}
