import { Component, computed, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { Data } from './data';
import { Status } from './status';

@Component({
  selector: 'app-feed',
  imports: [RouterLink, Status],
  template: `
    <h1>Latest comments</h1>
    <ul class="comments">
      @for (comment of comments(); track comment.id) {
        <li [style.border-left-color]="comment.pigment.colour">
          <strong>{{ comment.author }}</strong> on
          <a [routerLink]="['/pigments', comment.pigment.id]">{{ comment.pigment.name }}</a>
          <p>{{ comment.text }}</p>
        </li>
      }
    </ul>
    @let state = feed.state();
    <app-status [waiting]="state.loading" [error]="state.error" />
    @if (state.hasMore && !state.loading) {
      <button class="primary" (click)="feed.more()">Show older</button>
    }
  `,
})
export class Feed {
  protected readonly feed = inject(Data).feed();
  protected readonly comments = computed(() => this.feed.state().pages.flatMap((page) => page.items));
}
