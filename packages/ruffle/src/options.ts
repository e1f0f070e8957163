import { closeSync, openSync, readSync } from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { FlexwireError } from 'flexwire';

/** What {@link ruffleMiddleware} plays, and how. */
export interface RuffleOptions {
  /** The path of the movie's file. It is served under its own name, beside the page. */
  swf: string;
  /** What the movie reads as `parameters`. Give plain text, not URL-encoded text. */
  flashvars?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** The page's title. Default: the movie's file name without its extension. */
  title?: string;
  /** Pixels, or a CSS length such as `'80%'`. Default: the whole window. */
  width?: number | string;
  /** Pixels, or a CSS length such as `'80%'`. Default: the whole window. */
  height?: number | string;
  /**
   * Also serves the RSLs, modules, media and data files in and below the movie's folder. A list, such as `['.dat']`,
   * adds extensions to the usual ones. Default: `false`.
   */
  assets?: boolean | readonly string[];
  /**
   * The paths of runtime shared libraries. Wherever the movie asks for a file of one of these names, it gets that file.
   * Flex's own are found without this if they lie beside the movie.
   */
  libraries?: readonly string[];
  /** Origins compiled into the movie, such as `'http://erp.example.com:8080'`. Requests for them go to the page's. */
  oldOrigins?: readonly string[];
  /** The page's path, where no router has taken it off the URL: on bare `node:http`. Default: `'/'`. */
  basePath?: string;
  /** Ruffle's own load options, which override the defaults. */
  config?: {
    readonly urlRewriteRules?: readonly (readonly [RegExp | string, string])[];
    readonly [option: string]: unknown;
  };
}

export function invalidOption(name: keyof RuffleOptions, value: unknown, wanted: string): FlexwireError {
  return new FlexwireError(
    'RUFFLE_INVALID_OPTION',
    `The option "${name}" of ruffleMiddleware has the value ${inspect(value)}. Give ${wanted}.`,
  );
}

/** Gives the absolute path of the movie, having checked that it is one. */
export function locateMovie(swf: string): string {
  if (typeof swf !== 'string') throw invalidOption('swf', swf, 'the path of a .swf file');
  const file = path.resolve(swf);
  if (!['FWS', 'CWS', 'ZWS'].includes(readSignature(file))) {
    throw new FlexwireError(
      'RUFFLE_NOT_A_SWF',
      `${file} does not start like a Flash movie. Point "swf" at the compiled .swf file, not at its page or source.`,
    );
  }
  return file;
}

function readSignature(file: string): string {
  const signature = Buffer.alloc(3);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    readSync(descriptor, signature);
    return signature.toString('latin1');
  } catch (cause) {
    throw new FlexwireError(
      'RUFFLE_SWF_UNREADABLE',
      `Cannot read the movie ${file} (${(cause as NodeJS.ErrnoException).code}). ` +
        'Check "swf"; a relative path starts at the working directory.',
      { cause },
    );
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
