import { HttpClient } from '@angular/common/http';
import { Component, inject, signal } from '@angular/core';

/** Makes the example's server slow, failing or unreachable. */
@Component({
  selector: 'app-server-switch',
  template: `
    <div class="choice" role="group" aria-label="Server">
      <span>Server</span>
      @for (each of modes; track each) {
        <button [attr.aria-pressed]="mode() === each" (click)="choose(each)">{{ each }}</button>
      }
    </div>
  `,
})
export class ServerSwitch {
  private readonly http = inject(HttpClient);
  protected readonly modes = ['normal', 'slow', 'failing', 'offline'];
  protected readonly mode = signal('');

  constructor() {
    this.choose('normal');
  }

  protected choose(mode: string) {
    this.http.put('/control', { mode }).subscribe(() => this.mode.set(mode));
  }
}
