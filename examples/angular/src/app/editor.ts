import { Component, inject, input, signal } from '@angular/core';
import { cacheResource } from 'rxjs-observable-cache/angular';
import { Catalogue } from './catalogue';

@Component({
  selector: 'app-editor',
  template: `
    @if (pigment.value(); as value) {
      <form (submit)="$event.preventDefault(); save(name.value, price.valueAsNumber)">
        <label>Name <input #name required [value]="value.name" /></label>
        <label>Price <input #price required type="number" min="0" step="0.01" [value]="value.price" /></label>
        <button class="primary">Save</button>
        <output>{{ outcome() }}</output>
      </form>
    }
  `,
})
export class Editor {
  private readonly catalogue = inject(Catalogue);
  readonly id = input.required<string>();
  protected readonly pigment = cacheResource(this.catalogue.pigments, this.id);
  protected readonly outcome = signal('');

  protected save(name: string, price: number): void {
    this.outcome.set('Saving…');
    this.catalogue.save(this.id(), { name, price }).subscribe({
      next: () => this.outcome.set('Saved'),
      error: () => this.outcome.set('Not saved: the server is failing'),
    });
  }
}
