import { Component } from '@angular/core';
import { RouterLink, RouterOutlet } from '@angular/router';
import { Controls } from './controls';
import { Panel } from './panel';

@Component({
  selector: 'app-root',
  imports: [Controls, Panel, RouterLink, RouterOutlet],
  template: `
    <main>
      <header>
        <h1><a routerLink="/">Pigments</a></h1>
        <p>A catalogue on <code>rxjs-observable-cache</code></p>
      </header>
      <router-outlet />
    </main>
    <aside>
      <app-panel />
      <app-controls />
    </aside>
  `,
})
export class App {}
