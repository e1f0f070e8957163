import { inspect } from 'node:util';
import { FlexwireError } from './errors.js';

/** Where Flexwire writes its log. A pino logger fits as it is. An error is passed as the field `err`. */
export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

const LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const MAX_TEXT = 2000;
const MAX_LINE = 8000;
const MAX_STACK_FRAMES = 30;
const MAX_CAUSES = 5;

// Control characters, line and paragraph separators, and the marks that reorder text in a terminal.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** The default logger: one line for each entry, warnings and errors on stderr. */
export function createConsoleLogger(setting = process.env.FLEXWIRE_LOG): Logger {
  const threshold = LEVELS.indexOf(setting?.trim().toLowerCase() || 'info');
  if (threshold < 0) {
    throw new FlexwireError('CTX_INVALID_OPTION', `FLEXWIRE_LOG is "${setting}". Use one of ${LEVELS.join(', ')}.`);
  }
  const writer = (level: keyof Logger, method: 'log' | 'error'): Logger['info'] =>
    LEVELS.indexOf(level) < threshold ? () => {} : (fields, message) => console[method](format(level, fields, message));
  return {
    debug: writer('debug', 'log'),
    info: writer('info', 'log'),
    warn: writer('warn', 'error'),
    error: writer('error', 'error'),
  };
}

/** A logger that lacks a level would otherwise fail at the first entry of that level, perhaps in production. */
export function completeLogger(given: Logger): Logger {
  const levels = ['debug', 'info', 'warn', 'error'] as const;
  const missing = levels.filter((level) => typeof given[level] !== 'function');
  if (missing.length === 0) return given;
  const logger = createConsoleLogger();
  for (const level of levels) if (!missing.includes(level)) logger[level] = given[level].bind(given);
  logger.warn({}, `The option "logger" lacks the methods ${missing.join(', ')}, so those entries go to the console.`);
  return logger;
}

function format(level: string, fields: object, message: string): string {
  const { err, ...rest } = fields as Record<string, unknown>;
  let line = `${new Date().toISOString()} ${level.toUpperCase().padEnd(5)} ${clip(message, MAX_TEXT)}`;
  for (const [name, value] of Object.entries(rest)) {
    if (value !== undefined) line += ` ${name}=${formatValue(value)}`;
  }
  return [clip(line, MAX_LINE), ...errorLines(err)].map(escape).join('\n    ');
}

function formatValue(value: unknown): string {
  if (typeof value === 'string') {
    return /^[\w./:@-]{1,200}$/.test(value) ? value : JSON.stringify(clip(value, MAX_TEXT));
  }
  const options = { depth: 2, compact: true, breakLength: Infinity, maxArrayLength: 50, maxStringLength: 200 };
  return clip(inspect(value, options), MAX_TEXT);
}

function errorLines(error: unknown, depth = 0): string[] {
  if (error === undefined || depth > MAX_CAUSES) return [];
  const prefix = depth === 0 ? '' : 'caused by ';
  const { name, message, stack, cause } = Object(error) as Partial<Error>;
  if (typeof stack !== 'string' || typeof message !== 'string') return [prefix + formatValue(error)];
  // The stack repeats the message, whose own lines must not pass for frames.
  const start = stack.indexOf(message);
  const frames = stack
    .slice(start < 0 ? 0 : start + message.length)
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .slice(0, MAX_STACK_FRAMES)
    .map((line) => `  ${clip(line.trim(), MAX_TEXT)}`);
  return [clip(`${prefix}${name}: ${message}`, MAX_TEXT), ...frames, ...errorLines(cause, depth + 1)];
}

function clip(text: string, limit: number): string {
  return text.length > limit ? `${text.slice(0, limit)}… (${text.length - limit} more characters)` : text;
}

function escape(text: string): string {
  return text.replace(UNPRINTABLE, (c) => SHORT_ESCAPES[c] ?? `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
