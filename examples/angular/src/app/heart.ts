import { Component, inject, input, signal } from '@angular/core';
import type { Pigment } from './api';
import { Data } from './data';

@Component({
  selector: 'app-heart',
  template: `
    @if (failed()) {
      <small role="status">Not saved</small>
    }
    <button
      [attr.aria-label]="'Favourite ' + pigment().name"
      [attr.aria-pressed]="pigment().favourite"
      (click)="toggle()"
    >
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M12 20 4.6 12.4a4.9 4.9 0 0 1 7.4-6.4 4.9 4.9 0 0 1 7.4 6.4Z" />
      </svg>
    </button>
  `,
})
export class Heart {
  private readonly data = inject(Data);
  readonly pigment = input.required<Pigment>();
  protected readonly failed = signal(false);

  protected toggle() {
    const pigment = this.pigment();
    this.failed.set(false);
    this.data.setFavourite({ ...pigment, favourite: !pigment.favourite }).catch(() => this.failed.set(true));
  }
}
