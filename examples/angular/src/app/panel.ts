import { KeyValuePipe } from '@angular/common';
import { Component, inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { map, scan, startWith } from 'rxjs';
import { Catalogue } from './catalogue';
import { count, NO_EVENTS } from './tally';

const NO_EVICTIONS = { size: 0, expired: 0, replaced: 0, invalidated: 0, deleted: 0 };

@Component({
  selector: 'app-panel',
  imports: [KeyValuePipe],
  template: `
    @let now = live();
    <h2>Inside the cache</h2>
    <dl class="figures">
      <div class="lead">
        <dt>Requests saved</dt>
        <dd>{{ now.saved }}</dd>
      </div>
      <div>
        <dt>Hits</dt>
        <dd>{{ now.hits }}</dd>
      </div>
      <div>
        <dt>Shared loads</dt>
        <dd>{{ now.shared }}</dd>
      </div>
      <div>
        <dt>Requests</dt>
        <dd>{{ now.loads }}</dd>
      </div>
      <div>
        <dt>Refreshes</dt>
        <dd>{{ now.refreshes }}</dd>
      </div>
      <div>
        <dt>Failures</dt>
        <dd>{{ now.loadFailures }}</dd>
      </div>
    </dl>

    <h3>Entries, hottest first</h3>
    <ol>
      @for (pigment of now.entries; track pigment.id) {
        <li [style.--colour]="pigment.colour">{{ pigment.id }}</li>
      }
    </ol>

    <h3>Evictions by cause</h3>
    <dl class="causes">
      @for (cause of evictions() | keyvalue: null; track cause.key) {
        <div>
          <dt>{{ cause.key }}</dt>
          <dd>{{ cause.value }}</dd>
        </div>
      }
    </dl>
  `,
})
export class Panel {
  private readonly cache = inject(Catalogue).pigments;

  protected readonly live = toSignal(
    this.cache.events$.pipe(
      scan(count, NO_EVENTS),
      startWith(NO_EVENTS),
      map((tally) => ({ ...tally, ...this.cache.stats(), entries: [...this.cache.hottest().values()] })),
    ),
    { requireSync: true },
  );

  protected readonly evictions = toSignal(
    this.cache.evictions$.pipe(scan((sum, { cause }) => ({ ...sum, [cause]: sum[cause] + 1 }), NO_EVICTIONS)),
    { initialValue: NO_EVICTIONS },
  );
}
