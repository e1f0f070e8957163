import type { Entry } from './layers.js';

/** One `${…}`, taken apart. The key and the operand may hold further placeholders. */
export interface Placeholder {
  readonly key: string;
  /** Spring's `:`, or a shell's `:-`, `-`, `:=`, `=`, `:?`, `?`, `:+` or `+`. */
  readonly operator: string | undefined;
  readonly operand: string;
  /** The position after its closing brace. */
  readonly end: number;
}

// Without a colon only a variable's name counts, since ${pool-size} is a key.
const SHELL_FORM = /^(?:([\w.-]+)(:[-=?+])|([A-Z_][A-Z\d_]*)([-=?+]))/;

/** Reads the placeholder that opens at `start`. Undefined if it is never closed. */
export function readPlaceholder(text: string, start: number, syntax: Entry['syntax']): Placeholder | undefined {
  let colon: number | undefined;
  for (let index = start + 2, depth = 1; index < text.length; index++) {
    if (text[index] === '{') depth++;
    else if (text[index] === ':' && depth === 1) colon ??= index;
    else if (text[index] === '}' && --depth === 0) {
      const shell = syntax === 'shell' ? SHELL_FORM.exec(text.slice(start + 2, index)) : null;
      const key = shell ? (shell[1] ?? shell[3]) : text.slice(start + 2, colon ?? index);
      const operator = shell ? (shell[2] ?? shell[4]) : colon === undefined ? undefined : ':';
      const operand = text.slice(start + 2 + key.length + (operator?.length ?? 0), index);
      return { key, operator, operand, end: index + 1 };
    }
  }
  return undefined;
}

/** Whether Spring's `${key:default}` was probably meant as a shell's `${KEY:-default}`. */
export function looksLikeShell({ key, operator, operand }: Placeholder): boolean {
  if (operator !== ':' || !/^-(?!-)/.test(operand)) return false;
  // A negative number is a common default, and -1 the most common by far.
  return /^-[\d.]+$/.test(operand) ? operand !== '-1' && key === key.toUpperCase() : true;
}
