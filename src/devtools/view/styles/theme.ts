const LIGHT = `
  color-scheme: light;
  --ground: #ffffff; --raised: #f7f7fa; --line: #e5e5ec; --rail: #d9d9e3;
  --text: #1c1b29; --muted: #666579; --accent: #6d46e8; --selected: #f3efff;
  --green: #0a875a; --blue: #1f6fe0; --pink: #d0278c; --amber: #a35f00; --red: #d52b35; --grey: #716f85;
  --bar: #ded4ff; --bar-text: #4a28b5; --shadow: #1c1b2924;
`;

const DARK = `
  color-scheme: dark;
  --ground: #14131c; --raised: #1b1a26; --line: #2a2939; --rail: #38364b;
  --text: #ecebf5; --muted: #9b99b2; --accent: #ab92ff; --selected: #241f3d;
  --green: #3ed598; --blue: #62adff; --pink: #ff79c3; --amber: #f7bb4f; --red: #ff7078; --grey: #8f8da6;
  --bar: #4a3a94; --bar-text: #e2d9ff; --shadow: #00000080;
`;

/** Colours and type, and the wall against the page's styles. Only an important rule in here beats one out there. */
export const THEME = `
:host { all: initial !important; direction: ltr !important; }
:host::before, :host::after { content: none !important; }
.root {
  ${LIGHT}
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'Liberation Mono', monospace;
  color: var(--text);
  font: 13px/1.4 system-ui, -apple-system, 'Segoe UI', sans-serif;
  font-variant-numeric: tabular-nums;
}
@media (prefers-color-scheme: dark) { .root:not([data-theme='light']) { ${DARK} } }
.root[data-theme='dark'] { ${DARK} }
@media print { .root { display: none; } }

* { box-sizing: border-box; scrollbar-width: thin; }
[hidden] { display: none !important; }
h2, h3, p, ol, dl, dd { margin: 0; padding: 0; font: inherit; }
ol { list-style: none; }
i { font-style: normal; }
b { font-weight: 600; }
code { font: 12px var(--mono); }
time { color: var(--muted); font-size: 12px; white-space: nowrap; text-align: right; }
button, input, select { font: inherit; color: inherit; }
button { padding: 0; border: 0; background: none; cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
`;
