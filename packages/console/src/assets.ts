import { readFileSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { STYLES } from './styles.js';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Flexwire console</title>
<link rel="icon" href="assets/icon.svg">
<link rel="stylesheet" href="assets/console.css">
<script type="module" src="assets/main.js"></script>
<noscript>The Flexwire console needs JavaScript.</noscript>
</html>
`;

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">
<rect width="64" height="64" rx="14" fill="#c93f17"/>
<path d="M15 44h5c14 0 10-24 24-24h5M25 32h15" fill="none" stroke="#fff" stroke-width="5" stroke-linecap="round"/>
<g fill="#fff">
<circle cx="15" cy="44" r="5.5"/>
<circle cx="49" cy="20" r="5.5"/>
</g>
</svg>
`;

/** What tsc makes of src/browser. The path holds from src as from dist. */
const SCRIPTS = join(__dirname, '../dist/browser');

/** By method and path. No request ever names a file. */
export function loadAssets(): Map<string, { type: string; content: string }> {
  const assets = new Map([
    ['GET ', { type: 'text/html', content: PAGE }],
    ['GET assets/icon.svg', { type: 'image/svg+xml', content: ICON }],
    ['GET assets/console.css', { type: 'text/css', content: STYLES }],
  ]);
  for (const file of readdirSync(SCRIPTS, { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.js')) continue;
    const content = readFileSync(join(SCRIPTS, file), 'utf8');
    assets.set(`GET assets/${file.replaceAll(sep, '/')}`, { type: 'text/javascript', content });
  }
  return assets;
}
