import { Component, inject } from '@angular/core';
import { RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { ServerSwitch } from './server-switch';
import { Session } from './session';

@Component({
  selector: 'app-root',
  imports: [RouterLink, RouterLinkActive, RouterOutlet, ServerSwitch],
  template: `
    <header>
      <strong class="brand">Pigments</strong>
      <nav>
        <a routerLink="/" routerLinkActive="current" [routerLinkActiveOptions]="listIsOpen">Catalogue</a>
        <a routerLink="/feed" routerLinkActive="current">Feed</a>
      </nav>
      <app-server-switch />
      <div class="choice" role="group" aria-label="User">
        @for (name of names; track name) {
          <button [attr.aria-pressed]="user() === name" (click)="user.set(name)">{{ name }}</button>
        }
        <button [disabled]="!user()" (click)="user.set(undefined)">Sign out</button>
      </div>
    </header>
    <main>
      @if (user()) {
        <router-outlet />
      } @else {
        <section class="welcome">
          <h1>Keep the colours you love</h1>
          <p>Each user has favourites of their own. Change user at any time, at the top of the page.</p>
          @for (name of names; track name) {
            <button class="primary" (click)="user.set(name)">Sign in as {{ name }}</button>
          }
        </section>
      }
    </main>
  `,
})
export class App {
  protected readonly names = ['Ada', 'Ben'];
  protected readonly user = inject(Session).user;
  protected readonly listIsOpen = {
    paths: 'exact',
    queryParams: 'ignored',
    matrixParams: 'ignored',
    fragment: 'ignored',
  } as const;
}
