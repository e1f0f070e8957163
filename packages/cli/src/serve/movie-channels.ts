// Flex's compiler copies the channels of services-config.xml into the movie, as XML in a string constant.
import { readFileSync } from 'node:fs';
import { constants, inflateSync } from 'node:zlib';
import type { OldChannel } from './channels.js';

const HEADER_BYTES = 8;
const LARGEST_MOVIE = 256 * 1024 * 1024;
const CHANNEL = /<channel id="([^"<]+)" type="([^"<]*)">\s*<endpoint ur[il]="([^"<]+)"/g;

/** None for a movie that builds its channels in code, or that is compressed with LZMA. */
export function channelsInMovie(file: string): OldChannel[] {
  return [...contentOf(readFileSync(file)).matchAll(CHANNEL)]
    .filter(([, , type]) => !/RTMP/i.test(type))
    .map(([, id, type, url]) => ({
      id,
      url,
      settings: {
        format: /HTTPChannel$/.test(type) ? 'amfx' : 'amf',
        // The movie knows whether it polls, and the old server whether it may.
        ...(/Streaming/.test(type) ? { streaming: true } : { polling: true }),
      },
    }));
}

function contentOf(movie: Buffer): string {
  if (movie.toString('latin1', 0, 3) !== 'CWS') return movie.toString();
  try {
    const options = { maxOutputLength: LARGEST_MOVIE, finishFlush: constants.Z_SYNC_FLUSH };
    return inflateSync(movie.subarray(HEADER_BYTES), options).toString();
  } catch {
    // What is wrong with a damaged movie is for the player to say.
    return '';
  }
}
