import { Component, computed, inject, input } from '@angular/core';
import { RouterLink } from '@angular/router';
import { Data } from './data';
import { Heart } from './heart';
import { Status } from './status';

@Component({
  selector: 'app-list',
  imports: [Heart, RouterLink, Status],
  template: `
    <div class="title">
      <h1>Catalogue</h1>
      @if (list.value()) {
        <nav class="choice" aria-label="Pages">
          @for (number of pageNumbers(); track number) {
            <a routerLink="/" [queryParams]="{ page: number }" [class.current]="page() === number">{{
              number
            }}</a>
          }
        </nav>
      }
    </div>
    <app-status [waiting]="!list.value()" [error]="list.error()" />
    <ul class="cards" [attr.aria-busy]="list.isLoading()">
      @for (pigment of list.value()?.items; track pigment.id) {
        <li>
          <a [routerLink]="['/pigments', pigment.id]">
            <div class="swatch" [style.background-color]="pigment.colour"></div>
            <h2>{{ pigment.name }}</h2>
            <p>{{ pigment.summary }}</p>
          </a>
          <app-heart [pigment]="pigment" />
        </li>
      }
    </ul>
  `,
})
export class List {
  readonly page = input(1, { transform: (text?: string) => Number(text) || 1 });
  protected readonly list = inject(Data).page(this.page);
  protected readonly pageNumbers = computed(() =>
    Array.from({ length: this.list.value()?.pageCount ?? 0 }, (_, index) => index + 1),
  );
}
