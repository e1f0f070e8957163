// Makes identifiers and file names of any text.

export const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const MAX_LENGTH = 60;

export const fileName = (className: string): string => className.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();

/** The words of the text in ASCII, each with a capital. It may be empty, or start with a digit. */
export function identifier(text: string): string {
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .match(/[A-Za-z\d]+/g) ?? [];
  return words
    .map((word) => word[0].toUpperCase() + word.slice(1))
    .join('')
    .slice(0, MAX_LENGTH);
}
