import { Component, inject, input, signal } from '@angular/core';
import { Data } from './data';
import { Heart } from './heart';
import { Status } from './status';

@Component({
  selector: 'app-detail',
  imports: [Heart, Status],
  template: `
    <app-status [waiting]="!pigment.value()" [error]="pigment.error()" />
    @if (pigment.value(); as shown) {
      <article>
        <div class="swatch" [style.background-color]="shown.colour"></div>
        <h1>{{ shown.name }}</h1>
        <p>{{ shown.summary }}</p>
        <app-heart [pigment]="shown" />
      </article>
    }
    <form (submit)="$event.preventDefault(); post(text)">
      <input #text required aria-label="Comment" placeholder="How do you use it?" autocomplete="off" />
      <button class="primary" [disabled]="posting() === 'sending'">Post</button>
    </form>
    @if (posting() === 'failed') {
      <p role="alert">Your comment was not posted.</p>
    }
    <app-status [waiting]="!comments.value()" [error]="comments.error()" />
    <ul class="comments">
      @for (comment of comments.value(); track comment.id) {
        <li>
          <strong>{{ comment.author }}</strong>
          <p>{{ comment.text }}</p>
        </li>
      }
    </ul>
  `,
})
export class Detail {
  private readonly data = inject(Data);
  readonly id = input.required<string>();
  protected readonly pigment = this.data.pigment(this.id);
  protected readonly comments = this.data.comments(this.id);
  protected readonly posting = signal<'idle' | 'sending' | 'failed'>('idle');

  protected async post(field: HTMLInputElement) {
    this.posting.set('sending');
    try {
      await this.data.addComment(this.id(), field.value);
      field.value = '';
      this.posting.set('idle');
    } catch {
      this.posting.set('failed');
    }
  }
}
