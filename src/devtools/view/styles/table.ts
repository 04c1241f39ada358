import { NOW_INSET } from '../key-table';
import { ROW_HEIGHT } from '../row-view';

/** The rows and their marble diagram. Each kind of marble differs in shape as well as in colour. */
export const TABLE = `
.table { position: relative; flex: 1; min-width: 0; min-height: 0; display: flex; flex-direction: column; container: table / inline-size; }
.table .empty { position: absolute; inset: 28px 0 auto; pointer-events: none; }
.head, .row {
  display: grid; grid-template-columns: clamp(220px, 29%, 400px) 84px minmax(0, 1fr) 50px 50px; align-items: center;
  column-gap: 10px; padding: 0 16px; white-space: nowrap;
}
.head, .scroller { scrollbar-gutter: stable; }
.head { flex: none; height: 28px; overflow: hidden; border-bottom: 1px solid var(--line); color: var(--muted); font-size: 11px; }
.axis { position: relative; display: flex; justify-content: space-between; }
.axis :nth-child(2) { position: absolute; left: calc(50% - ${NOW_INSET / 2}px); translate: -50%; }
.axis :last-child { width: ${2 * NOW_INSET}px; color: var(--accent); text-align: center; }
.scroller { flex: 1; overflow: hidden auto; overscroll-behavior: contain; }
.scroller:focus-visible:has([aria-selected='true']) { outline: none; }
.scroller:focus-visible [aria-selected='true'] { outline: 2px solid var(--accent); outline-offset: -2px; }
.rows { position: relative; }
.row { position: absolute; left: 0; right: 0; height: ${ROW_HEIGHT}px; cursor: pointer; contain: strict; }
.row:hover { background: var(--raised); }
.row[aria-selected='true'] { background: var(--selected); box-shadow: inset 3px 0 var(--accent); }
.label { display: flex; align-items: baseline; gap: 7px; min-width: 0; }
.label .cache-name { min-width: 48px; }
.key { flex: 1; overflow: hidden; text-overflow: ellipsis; font: 12px/20px var(--mono); }
.time { text-align: right; }
.row .time { color: var(--muted); font-size: 12px; }
.watchers, .writes { color: var(--muted); font-size: 11px; }
.watchers::before, .writes::before { content: ''; display: inline-block; margin-right: 4px; }
.watchers::before {
  width: 7px; height: 7px; border: 1px solid; border-radius: 80% 10%; rotate: 45deg; vertical-align: -1px;
  background: radial-gradient(currentColor 1.5px, transparent 2px);
}
.writes { color: var(--pink); }
.writes::before { width: 9px; height: 9px; background: currentColor; clip-path: polygon(50% 0, 100% 55%, 68% 55%, 68% 100%, 32% 100%, 32% 55%, 0 55%); }

.lane {
  position: relative; align-self: stretch; overflow: hidden;
  mask-image: linear-gradient(to right, transparent, black 20px, black calc(100% - 8px), transparent);
  background:
    linear-gradient(var(--rail), var(--rail)) 0 16px / 100% 1px no-repeat,
    linear-gradient(var(--bar), var(--bar)) right ${NOW_INSET}px top 0 / 1px 100% no-repeat,
    linear-gradient(var(--line), var(--line)) calc(50% - ${NOW_INSET / 2}px) 0 / 1px 100% no-repeat;
}
.track { position: absolute; inset: 0; will-change: transform; }
.track > * { position: absolute; top: 50%; }
.bar {
  display: block; flex: none; width: 11px; height: 7px; border-radius: 7px; background: var(--bar); color: var(--bar-text);
  font-size: 10px; text-align: center;
}
.track .bar { height: 22px; border-radius: 11px; line-height: 22px; translate: 0 -50%; }
.bar.open { background: repeating-linear-gradient(-55deg, var(--bar) 0 5px, color-mix(in srgb, var(--accent) 28%, var(--bar)) 5px 10px); }
.bar.failed { background: color-mix(in srgb, var(--red) 26%, var(--ground)); color: var(--red); }
.bar.cancelled { background: var(--ground); color: var(--muted); outline: 1px dashed var(--grey); outline-offset: -1px; }
.marble {
  display: grid; place-content: center; flex: none; width: 11px; height: 11px; border-radius: 50%;
  background: var(--hue); color: var(--ground); font-size: 9px; font-weight: 700; line-height: 1;
}
.track .marble { width: 14px; height: 14px; translate: -50% -50%; }
.track .marble:not(:empty) { width: 16px; height: 16px; padding-top: 1px; }
.marble.hit { --hue: var(--green); }
.marble.miss { border: 2px solid var(--accent); background: var(--ground); color: var(--accent); }
.marble.join { --hue: var(--blue); border-radius: 50% 50% 50% 12%; }
.marble.write { --hue: var(--pink); border-radius: 28%; }
.marble.failure { --hue: var(--red); }
.marble.eviction { border: 1.5px solid var(--grey); background: var(--ground); color: var(--grey); }
.marble:is(.failure, .eviction):empty::before { content: ''; width: 6px; height: 6px; background: currentColor; }
.marble.failure::before {
  scale: 1.2;
  clip-path: polygon(18% 0, 50% 32%, 82% 0, 100% 18%, 68% 50%, 100% 82%, 82% 100%, 50% 68%, 18% 100%, 0 82%, 32% 50%, 0 18%);
}
.marble.eviction::before { clip-path: inset(2.25px 0); }
.legend, .legend > span { display: flex; align-items: center; gap: 5px; }
.legend { gap: 14px; }
.legend .bar { width: 18px; }

@container table (width < 700px) {
  .head, .row { grid-template-columns: 36% 80px minmax(0, 1fr); }
  .time { display: none; }
}
@container table (width < 520px) {
  .head, .row { grid-template-columns: 40% 8px minmax(0, 1fr); column-gap: 6px; padding-right: 0; }
  .head > :nth-child(2) { visibility: hidden; }
  .row .state { width: 8px; height: 8px; padding: 0; background: var(--hue); font-size: 0; }
  .row .cache-name { min-width: 0; max-width: 40%; font-size: 11px; }
  .row :is(.watchers, .writes) { display: none; }
}
@container panel (width < 720px) { .legend { gap: 7px; } .legend > span { gap: 3px; } }
`;
