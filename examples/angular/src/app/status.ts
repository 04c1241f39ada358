import { Component, input } from '@angular/core';

/** A spinner while there is nothing to show, or a notice of a failure. */
@Component({
  selector: 'app-status',
  template: `
    @if (error()) {
      <p role="alert">The server cannot be reached, so this may be out of date.</p>
    } @else if (waiting()) {
      <div class="spinner" role="progressbar" aria-label="Loading"></div>
    }
  `,
})
export class Status {
  readonly waiting = input.required<boolean>();
  readonly error = input.required<unknown>();
}
