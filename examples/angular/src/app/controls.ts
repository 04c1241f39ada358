import { HttpClient, httpResource } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { Catalogue } from './catalogue';

interface ServerSettings {
  slow?: boolean;
  failing?: boolean;
}

@Component({
  selector: 'app-controls',
  template: `
    <h3>Try it</h3>
    <label>
      Slow server
      <input #slow type="checkbox" [checked]="server.value()?.slow" (change)="set({ slow: slow.checked })" />
    </label>
    <label>
      Failing server
      <input
        #fail
        type="checkbox"
        [checked]="server.value()?.failing"
        (change)="set({ failing: fail.checked })"
      />
    </label>
    <label>
      Keep across reloads
      <input #keep type="checkbox" [checked]="catalogue.persistent" (change)="persist(keep.checked)" />
    </label>
    <label>
      <span>Cache size: {{ cache.capacity }}</span>
      <input
        #size
        type="range"
        max="12"
        [value]="cache.capacity"
        (input)="cache.resize(size.valueAsNumber)"
      />
    </label>
    <p>What is on screen is in use and is never evicted: open a pigment to see the bound at work.</p>
    <button (click)="cache.invalidateAll()">Invalidate all</button>
  `,
})
export class Controls {
  private readonly http = inject(HttpClient);
  protected readonly catalogue = inject(Catalogue);
  protected readonly cache = this.catalogue.pigments;
  protected readonly server = httpResource<ServerSettings>(() => '/control');

  protected set(settings: ServerSettings): void {
    this.http.put('/control', settings).subscribe();
  }

  /** A cache gets its tier when it is made, so the page starts again. */
  protected persist(on: boolean): void {
    localStorage.setItem('persistent', String(on));
    location.reload();
  }
}
