// A configuration as `flexwire check` shows it.
import type { ChannelConfig, ConfigWarning, DestinationConfig, ServicesConfig } from 'flexwire/services-config';
import { oneLine } from '../terminal.js';

const SECRET_NAME = /password|credentials$/i;
const PASSWORD_IN_URL = /(\/\/[^/:@\s]*:)[^/@\s]*@/g;
const HIDDEN = '***';

/** Reports get pasted into tickets, so they hold no password. */
export function jsonReport(config: ServicesConfig): string {
  return JSON.stringify(
    config,
    function (this: { name?: unknown }, key, value: unknown) {
      if (value === Infinity) return 'Infinity';
      if (typeof value !== 'string') return value;
      // JNDI's settings are pairs of <name> and <value>.
      const name = key === 'value' && typeof this.name === 'string' ? this.name : key;
      return SECRET_NAME.test(name) ? HIDDEN : withoutPassword(value);
    },
    2,
  );
}

export function textReport({ channels, destinations, warnings, files }: ServicesConfig): string {
  const totals = [count(channels, 'channel'), count(destinations, 'destination'), count(warnings, 'warning')];
  return [
    section('Channels', table(channels.map(channelRow))),
    section('Destinations', table(destinations.map(destinationRow))),
    section('Warnings', warnings.map(warningLine)),
    `${totals.join(', ')}, in ${count(files, 'file')}.`,
  ].join('');
}

export const count = ({ length }: readonly unknown[], noun: string): string =>
  `${length} ${noun}${length === 1 ? '' : 's'}`;

const withoutPassword = (text: string): string => text.replace(PASSWORD_IN_URL, `$1${HIDDEN}@`);

const warningLine = ({ file, line, code, message }: ConfigWarning): string =>
  oneLine(`${file}:${line}: ${code}: ${message}`);

const section = (title: string, lines: readonly string[]): string =>
  lines.length ? `${title}\n${lines.map((line) => `  ${withoutPassword(line)}\n`).join('')}\n` : '';

function channelRow({ id, url, path, inContextRoot, supported, settings, security }: ChannelConfig): string[] {
  if (!supported) return [id, 'not served', url];
  const { format = '', secure, streaming, polling } = settings;
  const held = typeof polling === 'object' && polling.waitMillis;
  const traits = [
    format.toUpperCase(),
    secure && 'TLS',
    streaming && 'streaming',
    polling && (held ? 'long polling' : 'polling'),
  ];
  const address = `${inContextRoot ? '/{context.root}' : ''}${path ?? ''}` || '/';
  return [id, traits.filter(Boolean).join(', '), address, access(security)];
}

function destinationRow({ id, kind, closed, security, remoting, messaging, proxy, jms }: DestinationConfig): string[] {
  const target = remoting?.source ?? proxy?.url ?? proxy?.wsdl ?? jms?.destinationJndiName ?? '';
  const parts = [
    { name: 'send', security: messaging?.sendSecurity },
    { name: 'subscribe', security: messaging?.subscribeSecurity },
    ...(remoting?.includeMethods ?? []),
  ].flatMap((part) => (part.security ? `${part.name}: ${access(part.security)}` : []));
  return [id, kind, target, closed ? 'closed' : [access(security), ...parts].filter(Boolean).join('; ')];
}

function access(constraint: DestinationConfig['security']): string {
  if (!constraint) return '';
  return constraint.closed ? 'closed' : constraint.roles.join(' or ') || 'any user';
}

function table(rows: readonly string[][]): string[] {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells)
    row.forEach(({ length }, column) => (widths[column] = Math.max(widths[column] ?? 0, length)));
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
}
