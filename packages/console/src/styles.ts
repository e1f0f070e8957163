export const STYLES = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f5f6fa, #12141b);
  --card: light-dark(#fff, #1b1e28);
  --line: light-dark(#e2e5ee, #2b3040);
  --text: light-dark(#1c2130, #e4e7f0);
  --muted: light-dark(#646c82, #969eb4);
  --accent: light-dark(#4450c8, #9aa4ff);
  --good: light-dark(#14744a, #5fd39b);
  --bad: light-dark(#bd2b3a, #ff8b94);
  --warm: light-dark(#95570a, #f0b866);
  --mono: 12.5px/1.6 ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  display: grid; grid-template-columns: 208px minmax(0, 1fr); min-height: 100vh; margin: 0;
  background: var(--page); color: var(--text); font: 14px/1.5 system-ui, sans-serif;
}
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
a { color: var(--accent); text-decoration: none; }
main a:hover { text-decoration: underline; }
code { font: var(--mono); overflow-wrap: anywhere; unicode-bidi: isolate; }
h1 { margin: 0; font-size: 21px; }
h2 { margin: 0; font-size: 14px; overflow-wrap: anywhere; }
h3 { margin: 0 0 6px; color: var(--muted); font-size: 11px; letter-spacing: .05em; text-transform: uppercase; }
.muted { color: var(--muted); font-weight: 400; }

aside { background: var(--card); border-right: 1px solid var(--line); }
.side { position: sticky; top: 0; display: flex; flex-direction: column; gap: 16px; height: 100vh; padding: 20px 12px; }
.brand { display: flex; align-items: center; gap: 7px; padding: 0 8px; font-size: 15px; font-weight: 700; }
nav { display: flex; flex: 1; flex-direction: column; gap: 2px; }
nav a { display: flex; justify-content: space-between; gap: 8px; padding: 7px 10px; border-radius: 7px; color: inherit; }
nav a:hover { background: var(--page); }
nav a[aria-current] { background: color-mix(in srgb, var(--accent) 12%, transparent); color: var(--accent); font-weight: 600; }
main { display: flex; flex-direction: column; gap: 16px; max-width: 1500px; padding: 22px 28px; }
main > header p { margin: 2px 0 0; }
.stack { display: flex; flex-direction: column; gap: 16px; min-width: 0; }
.split { display: grid; grid-template-columns: minmax(0, 6fr) minmax(0, 5fr); gap: 16px; align-items: start; }
.split > :last-child { position: sticky; top: 16px; max-height: calc(100vh - 32px); overflow: auto; }

.card { overflow-x: auto; background: var(--card); border: 1px solid var(--line); border-radius: 10px; }
.card > header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; min-height: 46px; padding: 8px 16px; }
.card > header > .end { margin-left: auto; }
.card > :not(:first-child) { border-top: 1px solid var(--line); }
.part { margin: 0; padding: 12px 16px; }
.empty { margin: 0; padding: 36px 16px; color: var(--muted); text-align: center; }
.alert { margin: 0; padding: 10px 16px; border-radius: 8px; background: color-mix(in srgb, var(--bad) 11%, var(--card)); color: var(--bad); overflow-wrap: anywhere; }
.tiles { display: grid; grid-template-columns: repeat(5, minmax(0, 1fr)); gap: 12px; }
.tiles .card { padding: 12px 16px; }
.tiles .card > strong { display: block; border: 0; font-size: 23px; font-variant-numeric: tabular-nums; }
.nested { margin-left: 14px; padding-left: 18px; border-left: 2px solid var(--line); }
.badge {
  padding: 1px 8px; border-radius: 10px; background: color-mix(in srgb, currentColor 12%, transparent);
  color: var(--muted); font-size: 12px; font-weight: 500; overflow-wrap: anywhere;
}
.badges { display: inline-flex; flex-wrap: wrap; gap: 4px; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.warm { color: var(--warm); }
.accent { color: var(--accent); }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 7px 8px; text-align: left; }
th:first-child, td:first-child { padding-left: 16px; }
th:last-child, td:last-child { padding-right: 16px; }
th { color: var(--muted); font-size: 12px; font-weight: 500; }
td { border-top: 1px solid var(--line); font-variant-numeric: tabular-nums; }
.even { table-layout: fixed; }
.last-right :is(th, td):last-child { text-align: right; white-space: nowrap; }
.selectable tbody tr { position: relative; }
.selectable tbody tr:hover { background: var(--page); }
.selectable tbody tr:has([aria-current]) { background: color-mix(in srgb, var(--accent) 11%, transparent); }
.selectable a { color: inherit; }
.selectable a::after { content: ''; position: absolute; inset: 0; }
meter { width: 70px; margin-left: 8px; vertical-align: middle; }

.value { font: var(--mono); overflow-wrap: anywhere; }
.value summary { cursor: pointer; }
.value summary::marker { color: var(--muted); }
.value details > div { margin-left: 4px; padding-left: 14px; border-left: 1px solid var(--line); }
.value span { unicode-bidi: isolate; }
.value .string { color: var(--good); white-space: pre-wrap; }
.value .literal { color: var(--warm); }
.value .object { color: var(--accent); }
.value .note { color: var(--muted); font-style: italic; }
dl { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: 2px 16px; }
dt { color: var(--muted); }
dd { margin: 0; overflow-wrap: anywhere; }

form { display: grid; grid-template-columns: 1fr 1fr; gap: 14px; padding: 16px; }
form label { display: flex; flex-direction: column; gap: 4px; min-width: 0; font-weight: 500; }
form .wide { grid-column: 1 / -1; }
input, select, textarea, button {
  padding: 7px 10px; border: 1px solid var(--line); border-radius: 7px; background: var(--card); color: inherit;
  font: inherit; font-weight: 400;
}
textarea { font: var(--mono); resize: vertical; }
button { cursor: pointer; }
button[type=submit] { justify-self: start; padding: 7px 22px; border: 0; background: #4f5bd5; color: #fff; font-weight: 600; }
button:disabled { opacity: .6; }
button[aria-pressed=true] { border-color: var(--accent); color: var(--accent); }
.toolbar { display: flex; gap: 8px; }
.toolbar input { flex: 1; min-width: 0; }

@media (max-width: 960px) {
  body { display: block; }
  .side { position: static; height: auto; padding: 12px; }
  nav { flex-flow: row wrap; }
  main { padding: 16px; }
  .split { grid-template-columns: minmax(0, 1fr); }
  .tiles { grid-template-columns: repeat(2, minmax(0, 1fr)); }
}
`;
