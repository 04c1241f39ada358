import { HttpClient } from '@angular/common/http';
import { inject, Injectable } from '@angular/core';
import type { Observable } from 'rxjs';
import { injectCache } from 'rxjs-observable-cache/angular';
import { browserTier } from 'rxjs-observable-cache/browser';

export interface Pigment {
  id: string;
  name: string;
  colour: string;
  price: number;
  note: string;
}

@Injectable({ providedIn: 'root' })
export class Catalogue {
  private readonly http = inject(HttpClient);

  /** Whether entries are also kept in IndexedDB, where they outlive the page and are shared among tabs. */
  readonly persistent = localStorage.getItem('persistent') === 'true';

  readonly pigments = injectCache({
    load: (id: string) => this.http.get<Pigment>(`/api/pigments/${id}`),
    maxSize: 12,
    refreshAfterWrite: 30_000,
    expireAfterWrite: 5 * 60_000,
    tier: this.persistent ? browserTier({ name: 'catalogue' }) : undefined,
  });

  readonly lists = injectCache({
    load: (name: 'pigments') => this.http.get<string[]>(`/api/${name}`),
    expireAfterWrite: 5 * 60_000,
    tier: this.persistent ? browserTier({ name: 'catalogue-lists' }) : undefined,
  });

  /** The server's answer replaces the entry, so every component that shows it follows. */
  save(id: string, changes: Pick<Pigment, 'name' | 'price'>): Observable<Pigment> {
    return this.pigments.mutate(id, () => this.http.put<Pigment>(`/api/pigments/${id}`, changes));
  }
}
