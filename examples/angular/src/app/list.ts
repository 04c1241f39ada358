import { Component, inject } from '@angular/core';
import { RouterLink } from '@angular/router';
import { cacheResource } from 'rxjs-observable-cache/angular';
import { Card } from './card';
import { Catalogue } from './catalogue';

@Component({
  selector: 'app-list',
  imports: [Card, RouterLink],
  template: `
    @for (id of ids.value(); track id) {
      <a [routerLink]="id"><app-card [id]="id" /></a>
    } @empty {
      <p>{{ ids.error() ? 'The server is failing. Trying again…' : 'Loading…' }}</p>
    }
  `,
})
export class List {
  protected readonly ids = cacheResource(inject(Catalogue).lists, () => 'pigments');
}
