import { CurrencyPipe } from '@angular/common';
import { Component, inject, input } from '@angular/core';
import { cacheResource } from 'rxjs-observable-cache/angular';
import { Catalogue } from './catalogue';

@Component({
  selector: 'app-card',
  imports: [CurrencyPipe],
  host: { '[attr.aria-busy]': 'pigment.isLoading()' },
  template: `
    <div class="swatch" [style.background-color]="pigment.value()?.colour">
      @if (pigment.status() !== 'resolved') {
        <span class="badge" [class]="pigment.status()">{{ pigment.status() }}</span>
      }
    </div>
    <p>
      <strong>{{ pigment.value()?.name ?? '…' }}</strong>
      <span>{{ pigment.value()?.price | currency: 'EUR' }}</span>
    </p>
  `,
})
export class Card {
  readonly id = input.required<string>();
  protected readonly pigment = cacheResource(inject(Catalogue).pigments, this.id);
}
