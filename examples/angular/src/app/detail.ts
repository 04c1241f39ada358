import { Component, inject, input } from '@angular/core';
import { RouterLink } from '@angular/router';
import { cacheResource } from 'rxjs-observable-cache/angular';
import { Card } from './card';
import { Catalogue } from './catalogue';
import { Editor } from './editor';

/** This, its card and its editor each ask for the pigment, and one request answers all three. */
@Component({
  selector: 'app-detail',
  imports: [Card, Editor, RouterLink],
  template: `
    <a routerLink="/">← All pigments</a>
    <app-card [id]="id()" />
    <section>
      @if (pigment.value(); as value) {
        <h2>{{ value.name }}</h2>
        <p>{{ value.note }}</p>
      }
      <button [disabled]="pigment.isLoading()" (click)="pigment.reload()">Refresh</button>
      @if (pigment.error()) {
        <p role="alert">
          {{ pigment.value() ? 'The refresh failed. This is the cached copy.' : 'The load failed.' }}
        </p>
      }
      <app-editor [id]="id()" />
    </section>
  `,
})
export class Detail {
  readonly id = input.required<string>();
  protected readonly pigment = cacheResource(inject(Catalogue).pigments, this.id);
}
