/** The details of the selected key: beside the table, or under it where the panel is narrow. */
export const DETAIL = `
aside {
  position: relative; flex: none; width: 350px; padding: 12px 16px 16px; overflow: hidden auto; overscroll-behavior: contain;
  border-left: 1px solid var(--line); overflow-wrap: anywhere;
}
aside > .icon { position: absolute; top: 8px; right: 10px; }
.title { display: flex; align-items: flex-start; gap: 8px; padding-right: 28px; }
.title h2 { font: 600 13px/20px var(--mono); }
.actions { display: flex; gap: 6px; margin: 10px 0; }
.action { padding: 0 11px; border: 1px solid var(--line); border-radius: 7px; background: var(--raised); font-size: 12px; line-height: 26px; }
.action:hover { border-color: currentColor; }
.action.delete { color: var(--red); }
dl { display: flex; justify-content: space-between; gap: 10px; white-space: nowrap; }
dt, h3 { color: var(--muted); font-size: 11px; }
h3 { margin: 12px 0 4px; }
.tags { display: flex; flex-wrap: wrap; gap: 4px; margin-top: 10px; }
.tag { padding: 0 7px; border: 1px solid var(--line); border-radius: 5px; font: 11px/18px var(--mono); }
.tag::before { content: '#'; margin-right: 2px; color: var(--muted); }
.error {
  margin-top: 10px; padding: 6px 10px; border-radius: 7px; color: var(--red); font: 12px/18px var(--mono);
  background: color-mix(in srgb, var(--red) 10%, transparent);
}
.tags:empty, .error:empty { display: none; }

.tree { padding: 6px 8px; border: 1px solid var(--line); border-radius: 8px; background: var(--raised); font: 12px/19px var(--mono); }
.leaf, summary { position: relative; padding-left: 13px; }
summary { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; list-style: none; cursor: pointer; }
summary::-webkit-details-marker { display: none; }
summary::before {
  content: ''; position: absolute; left: 2px; top: 6px; width: 6px; height: 7px; background: var(--muted);
  clip-path: polygon(0 0, 100% 50%, 0 100%);
}
[open] > summary::before { rotate: 90deg; }
.members { margin-left: 4px; padding-left: 6px; border-left: 1px solid var(--line); }
.tree :is(.preview, .symbol, .undefined, .object) { color: var(--muted); }
.tree .string { color: var(--green); }
.tree :is(.number, .bigint) { color: var(--blue); }
.tree .boolean { color: var(--pink); }
.more { margin-left: 13px; color: var(--accent); }
.events li { display: grid; grid-template-columns: 11px 1fr auto; align-items: center; gap: 8px; padding: 2px 0; font-size: 12px; }

@container panel (width < 720px) {
  .split { flex-direction: column; }
  aside { width: auto; height: 64%; border-left: 0; border-top: 1px solid var(--rail); }
}
`;
