import { HttpClient } from '@angular/common/http';
import { inject, Injectable } from '@angular/core';

export interface Pigment {
  id: string;
  name: string;
  colour: string;
  summary: string;
  favourite: boolean;
}

export interface Page {
  items: Pigment[];
  pageCount: number;
}

export interface Comment {
  id: number;
  author: string;
  text: string;
  pigment: Omit<Pigment, 'favourite'>;
}

export interface FeedPage {
  items: Comment[];
  next?: string;
}

/** A page with one pigment replaced. */
export const withPigment = (page: Page, pigment: Pigment): Page => ({
  ...page,
  items: page.items.map((item) => (item.id === pigment.id ? pigment : item)),
});

/** Comments with a new one, which a refresh may have brought already. */
export const withComment = (comments: Comment[], comment: Comment): Comment[] => [
  comment,
  ...comments.filter(({ id }) => id !== comment.id),
];

export const withCommentOnTop = (page: FeedPage, comment: Comment): FeedPage => ({
  ...page,
  items: withComment(page.items, comment),
});

/** The server's endpoints. Nothing here knows of a cache. */
@Injectable({ providedIn: 'root' })
export class Api {
  private readonly http = inject(HttpClient);

  page = (page: number) => this.http.get<Page>('/api/pigments', { params: { page } });
  pigment = (id: string) => this.http.get<Pigment>(`/api/pigments/${id}`);
  comments = (id: string) => this.http.get<Comment[]>(`/api/pigments/${id}/comments`);
  feed = (before: string) => this.http.get<FeedPage>('/api/feed', { params: { before } });
  setFavourite = ({ id, favourite }: Pigment) =>
    this.http.put<Pigment>(`/api/pigments/${id}/favourite`, { favourite });
  addComment = (id: string, text: string) =>
    this.http.post<Comment>(`/api/pigments/${id}/comments`, { text });
}
