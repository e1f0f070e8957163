/** A selector that cannot be compiled. `position` counts characters from 1. */
export class SelectorSyntaxError extends Error {
  override name = 'SelectorSyntaxError';

  constructor(
    readonly position: number,
    cause: string,
  ) {
    super(`Invalid selector at position ${position}: ${cause}.`);
  }
}

const EXCERPT_LENGTH = 40;

/** Quotes a client's text for a message, short and on one line. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > EXCERPT_LENGTH ? `${text.slice(0, EXCERPT_LENGTH)}…` : text);
}
