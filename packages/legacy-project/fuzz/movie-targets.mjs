import { flashvarsIn, locateLibraries, readMovie, ruffleLimits } from '../dist/index.js';
import { withZlib } from '../test/assemble-movie.cjs';
import { shopMovie, shopMovieInLzma } from '../test/shop-movie.cjs';

const movie = (name, seeds) => ({
  name,
  seeds,
  tokens: [[0xff, 0xff, 0xff, 0xff, 0x0f], [0x2a, 0xa0], [0x1b], [0x10, 0xfc, 0xff, 0xff], [0x56, 0x7f], '__proto__'],
  run(input) {
    const contents = readMovie(input);
    ruffleLimits(contents);
    locateLibraries(contents, 'main.swf', ['rpc_4.6.0.23201.swf']);
    return contents.unread.length === 0;
  },
  // It says what it could not read, and never throws.
  isRefusal: () => false,
});

export const movieTargets = [
  movie('movie', [shopMovie]),
  movie('packed movie', [shopMovieInLzma, withZlib(shopMovie)]),
  {
    name: "movie's page",
    seeds: [
      'var flashvars = { a: "1", b: f() }; flashvars.c = \'%41\';\n<param name="flashvars" value="d=1&amp;e=<%= e %>">',
      'swfobject.embedSWF("a.swf", "b", "1", "1", "9", "x.swf", {a: true}); AC_FL_RunContent("FlashVars", "a=" + b);',
    ],
    tokens: ['flashvars', 'embedSWF(', '__proto__', '%', '"', ' ', ',', '{'],
    run: (input) => flashvarsIn(input.toString()),
    isRefusal: () => false,
  },
];
