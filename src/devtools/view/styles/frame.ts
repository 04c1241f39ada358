/** The launcher, the header, the toolbar, and the small parts that several views use. */
export const FRAME = `
.panel, .launcher { position: fixed; z-index: 2147483000; background: var(--ground); }
.panel {
  inset: auto 0 0; height: min(460px, 70vh); max-height: 100vh; display: flex; flex-direction: column;
  border-top: 1px solid var(--line); box-shadow: 0 -8px 32px -8px var(--shadow); container: panel / inline-size;
}
.launcher {
  right: 16px; bottom: 16px; display: flex; align-items: center; gap: 8px; height: 36px; padding: 0 14px;
  border: 1px solid var(--line); border-radius: 18px; box-shadow: 0 4px 16px var(--shadow); font-weight: 600;
}
.resizer { position: absolute; inset: -4px 0 auto; height: 7px; cursor: ns-resize; touch-action: none; user-select: none; }
.resizer:hover { background: var(--accent); opacity: 0.5; }

header {
  flex: none; display: flex; align-items: center; gap: 4px; height: 42px; padding: 0 10px 0 16px;
  background: var(--raised); border-bottom: 1px solid var(--line);
}
.brand { display: flex; align-items: center; gap: 9px; margin-right: 16px; white-space: nowrap; }
.logo {
  display: flex; gap: 3px; padding: 0 3px;
  background: linear-gradient(var(--grey), var(--grey)) center / 100% 1.5px no-repeat;
}
.logo i { width: 9px; height: 9px; border-radius: 50%; background: var(--pink); }
.logo i:nth-child(2) { background: var(--accent); }
.logo i:nth-child(3) { background: var(--green); }
.brand b { line-height: 18px; }
nav { flex: 1; display: flex; align-self: stretch; }
.tab { display: flex; align-items: center; gap: 6px; padding: 0 12px; line-height: 18px; color: var(--muted); }
.tab:hover { color: var(--text); }
.tab[aria-current='true'] { color: var(--text); box-shadow: inset 0 -2px var(--accent); }
.badge {
  min-width: 17px; padding: 0 5px; border-radius: 9px; background: #f7bb4f; color: #1c1b29;
  font-size: 11px; font-weight: 700; line-height: 17px; text-align: center;
}
.icon { flex: none; display: grid; place-items: center; width: 28px; height: 28px; border-radius: 7px; color: var(--muted); }
.icon:hover { background: var(--line); color: var(--text); }
.icon[aria-pressed='true'] { background: var(--accent); color: var(--ground); }
svg { width: 16px; fill: none; stroke: currentColor; stroke-width: 1.6; stroke-linecap: round; stroke-linejoin: round; }

.view { flex: 1; min-height: 0; }
.keys { display: flex; flex-direction: column; }
.toolbar {
  display: flex; flex-wrap: wrap; align-items: center; gap: 8px 24px; padding: 9px 10px 9px 16px;
  border-bottom: 1px solid var(--line);
}
.totals { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 20px; color: var(--muted); font-size: 12px; }
.totals b { color: var(--text); font-size: 15px; }
.totals :first-child > b { color: var(--green); font-size: 19px; line-height: 1; }
.controls { flex: 1 1 340px; min-width: 0; display: flex; justify-content: flex-end; gap: 6px; }
input, select {
  height: 28px; padding: 0 8px; border: 1px solid var(--line); border-radius: 7px; background: var(--raised); font-size: 12px;
}
input { text-overflow: ellipsis; flex: 1; width: 0; max-width: 260px; }
input::placeholder { color: var(--muted); }
select {
  max-width: 140px; padding-right: 24px; appearance: none; cursor: pointer; text-overflow: ellipsis;
  background:
    linear-gradient(45deg, transparent 50%, var(--muted) 50%) right 13px center / 4px 4px no-repeat,
    linear-gradient(-45deg, transparent 50%, var(--muted) 50%) right 9px center / 4px 4px no-repeat var(--raised);
}
.split { flex: 1; min-height: 0; display: flex; }
footer {
  display: flex; justify-content: space-between; padding: 6px 16px; border-top: 1px solid var(--line);
  background: var(--raised); color: var(--muted); font-size: 11px; white-space: nowrap; overflow: hidden;
}
.empty { padding: 48px 16px; color: var(--muted); text-align: center; }

.cache-name { flex: none; max-width: 90px; overflow: hidden; text-overflow: ellipsis; color: var(--muted); font-size: 12px; }
.state {
  --hue: var(--grey); flex: none; justify-self: start; padding: 0 8px; border-radius: 10px; color: var(--hue);
  background: color-mix(in srgb, var(--hue) 12%, transparent); font-size: 11px; font-weight: 600; line-height: 20px;
}
.state:is(.fresh, .hit) { --hue: var(--green); }
.state:is(.due, .passed) { --hue: var(--amber); }
.state:is(.loading, .refreshing, .sent) { --hue: var(--accent); }
.state:is(.live, .shared) { --hue: var(--blue); }
.state.failed { --hue: var(--red); }

@container panel (width < 720px) {
  .keys:has(aside:not([hidden])) :is(.totals, footer) { display: none; }
  .brand { margin-right: 4px; }
  .brand b, .count, .totals :nth-child(n + 5) { display: none; }
  .tab { padding: 0 9px; }
  .totals { column-gap: 12px; }
  input { max-width: none; }
}
`;
