/** The tabs of warnings and of requests. */
export const LISTS = `
.warnings, .requests { overflow: hidden auto; overscroll-behavior: contain; }
.warnings { padding: 6px 16px; outline: none; }
article {
  position: relative; max-width: 860px; margin: 10px auto; padding: 11px 44px 11px 16px; overflow-wrap: anywhere;
  border: 1px solid var(--line); border-radius: 9px; background: var(--raised); box-shadow: inset 3px 0 var(--amber);
}
article h2 { font-weight: 600; }
article .icon { position: absolute; top: 7px; right: 8px; }
.times { margin-left: 10px; color: var(--muted); font-size: 12px; font-weight: 400; }
.subject { display: flex; align-items: baseline; gap: 8px; margin: 4px 0; white-space: nowrap; }
.subject code { color: var(--amber); white-space: normal; }
.advice { color: var(--muted); }

.requests li {
  display: grid; grid-template-columns: 64px minmax(0, 2fr) minmax(0, 3fr) 72px; align-items: center; gap: 2px 14px;
  padding: 6px 16px; border-bottom: 1px solid var(--line);
}
.requests code { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.note { color: var(--amber); }
.why { color: var(--muted); font-size: 12px; }

@container panel (width < 720px) {
  .requests li { grid-template-columns: 60px minmax(0, 1fr) auto; column-gap: 8px; }
  .why { grid-area: 2 / 2 / auto / -1; }
}
`;
