import path from 'node:path';
import { invalidOption, type RuffleOptions } from './options.js';

const FLEX_SETTINGS = {
  // Flex cannot start on the canvas or webgl renderers, which lack BitmapData.draw.
  preferredRenderer: 'wgpu-webgl',
  autoplay: 'on',
  unmuteOverlay: 'hidden',
  splashScreen: false,
  // The movie comes from the page's origin, and Flex's own page let such a movie use ExternalInterface.
  allowScriptAccess: true,
  // The system's fonts, as in Flash Player. Ruffle's built-in one has no Chinese, Japanese or Korean.
  deviceFontRenderer: 'canvas',
};

export const LIBRARIES_PATH = '_ruffle/libraries/';

/** Runs in the page. It is a file of its own, so that a Content-Security-Policy need not allow inline scripts. */
export const START_SCRIPT = `(() => {
  const { load, rules, libraries, oldOrigins } = JSON.parse(document.getElementById('settings').textContent);
  const urlRewriteRules = [
    ...rules.map(([from, to]) => [typeof from === 'string' ? from : new RegExp(from.source, from.flags), to]),
    ...libraries.map(([pattern, url]) => [new RegExp(pattern), new URL(url, document.baseURI).href.replaceAll('$', '$$$$')]),
    ...oldOrigins.map((pattern) => [new RegExp(pattern), location.origin + '/']),
  ];
  // The server never sees a request that goes elsewhere, so only the page can tell of it.
  const warnOfLibrary = ({ name }) => {
    const { origin, pathname } = new URL(name);
    if (origin === location.origin || !pathname.endsWith('.swz')) return;
    const file = pathname.split('/').pop();
    console.warn('The library ' + file + ' is missing, so Ruffle asked ' + origin + ' for it. Put the file beside the movie.');
  };
  if (window.PerformanceObserver) {
    new PerformanceObserver((list) => list.getEntries().forEach(warnOfLibrary)).observe({ type: 'resource' });
  }
  const player = window.RufflePlayer.newest().createPlayer();
  player.id = 'player';
  document.body.append(player);
  // Without a GPU, this notice opens over the movie and swallows the first click.
  player.shadowRoot.getElementById('hardware-acceleration-modal')?.style.setProperty('display', 'none');
  player.ruffle().load({ ...load, urlRewriteRules }).then(() => {
    // Ruffle misses the focus of a click made while it loads, and would take no keys until the focus came anew.
    player.blur();
    player.focus();
  });
})();
`;

/** Every URL in the page is relative, so it works under any mount path and behind a proxy that adds a prefix. */
export function renderPage(options: RuffleOptions, scripts: readonly string[], libraries: readonly string[]): string {
  const { base: fileName, name } = path.parse(options.swf);
  const { urlRewriteRules = [], ...config } = options.config ?? {};
  const settings = {
    load: { ...FLEX_SETTINGS, parameters: flashvars(options), ...config, url: encodeURIComponent(fileName) },
    rules: urlRewriteRules.map(([from, to]) => [
      typeof from === 'string' ? from : { source: from.source, flags: from.flags },
      to,
    ]),
    libraries: libraries.map((name) => [
      `^[^?#]*/${escapePattern(encodeURI(name))}([?#].*)?$`,
      LIBRARIES_PATH + encodeURIComponent(name),
    ]),
    oldOrigins: originPatterns(options),
  };
  return `<!doctype html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(options.title ?? name)}</title>
<style>
html, body { height: 100%; margin: 0; }
#player { display: block; margin: auto; width: ${cssLength('width', options)}; height: ${cssLength('height', options)}; }
</style>
</head>
<body>
<noscript>This application needs JavaScript.</noscript>
<script type="application/json" id="settings">${JSON.stringify(settings).replaceAll('<', '\\u003c')}</script>
${scripts.map((url) => `<script src="${escapeHtml(url)}"></script>`).join('\n')}
</body>
</html>
`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function escapePattern(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}

function flashvars({ flashvars = {} }: RuffleOptions): Record<string, string> {
  const entries = Object.entries(flashvars).filter(([, value]) => value !== undefined);
  if (typeof flashvars !== 'object' || entries.some(([, value]) => /object|function/.test(typeof value))) {
    throw invalidOption(
      'flashvars',
      flashvars,
      "an object of strings, numbers and booleans, such as { locale: 'en_US' }",
    );
  }
  return Object.fromEntries(entries.map(([key, value]) => [key, String(value)]));
}

function cssLength(name: 'width' | 'height', options: RuffleOptions): string {
  const value = options[name] ?? '100%';
  const [, amount, unit = 'px'] = /^(\d+(?:\.\d+)?)(%|px|r?em|[dsl]?v[wh])?$/.exec(String(value)) ?? [];
  if (!amount) throw invalidOption(name, value, "a number of pixels, or a length such as '80%'");
  return amount + unit;
}

function originPatterns({ oldOrigins = [] }: RuffleOptions): string[] {
  const wanted = "a list of origins without a path, such as ['http://erp.example.com:8080']";
  if (!Array.isArray(oldOrigins)) throw invalidOption('oldOrigins', oldOrigins, wanted);
  return oldOrigins.map((origin: string) => {
    const url = URL.canParse(origin) ? new URL(origin) : undefined;
    if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
      throw invalidOption('oldOrigins', origin, wanted);
    }
    return `^${escapePattern(url.href)}`;
  });
}
