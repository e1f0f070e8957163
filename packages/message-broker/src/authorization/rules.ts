import { type AbstractMessage, RemotingMessage } from '#codec';
import type { Call } from '../calls/call.js';
import { type AccessRule, checkAccess, checkAccessRule } from '../model/access.js';
import type { Channel } from '../model/channel.js';
import { type KeysOf, checkKeys, invalidOption } from '../support/option-checks.js';
import { namePattern, pathPattern } from '../support/patterns.js';

/** Applies to messages that match every pattern that is given. Patterns ignore case, and `*` is a wildcard. */
export interface SecurityRule {
  channel?: string;
  /** The endpoint's whole path, such as `/app/messagebroker/*`. `**` crosses slashes. */
  path?: string;
  destination?: string;
  method?: string;
  /** For what patterns cannot say. It is asked about every message that matches them, polls included. */
  when?: (message: AbstractMessage, channelId: string) => boolean;
  access: AccessRule;
}

interface CompiledRule {
  readonly channel: RegExp | undefined;
  readonly path: RegExp | undefined;
  readonly destination: RegExp | undefined;
  readonly method: RegExp | undefined;
  readonly when: SecurityRule['when'];
  readonly access: AccessRule;
}

const KEYS: KeysOf<SecurityRule> = {
  channel: true,
  path: true,
  destination: true,
  method: true,
  when: true,
  access: true,
};

/** The rules that are not a destination's own. Every one that matches must pass. */
export class SecurityRules {
  readonly #rules: CompiledRule[];

  constructor(rules: readonly SecurityRule[], channels: ReadonlyMap<string, Channel>) {
    this.#rules = rules.map((rule, index) => compile(`security.rules[${index}]`, rule, [...channels.keys()]));
  }

  /** Judges by the endpoint that the request reached, never by what its headers claim. */
  check(call: Pick<Call, 'exchange' | 'channel' | 'message' | 'user'>, destination: string | undefined): void {
    const { channel, message } = call;
    if (channel.security === undefined && !this.#rules.length) return;
    const isRemoting = message instanceof RemotingMessage;
    const args = isRemoting ? (Array.isArray(message.body) ? message.body : [message.body]) : [message];
    if (channel.security !== undefined) checkAccess(channel.security, call.user, args, `the channel "${channel.id}"`);
    const path = `${call.exchange.transport.mountPath}/${channel.path}`.replace(/\/$/, '');
    for (const rule of this.#rules) {
      const applies =
        fits(rule.channel, channel.id) &&
        fits(rule.path, path) &&
        fits(rule.destination, destination) &&
        fits(rule.method, isRemoting ? message.operation : undefined) &&
        (!rule.when || rule.when(message, channel.id));
      if (applies) checkAccess(rule.access, call.user, args, 'this message');
    }
  }

  /** The rules that name this destination and, if they name methods, this one. */
  naming(destination: string, method?: string): AccessRule[] {
    return this.#rules
      .filter((rule) => (method === undefined ? rule.destination && !rule.method : rule.method?.test(method)))
      .filter((rule) => !rule.when && fits(rule.destination, destination))
      .map(({ access }) => access);
  }
}

function fits(pattern: RegExp | undefined, text: string | undefined): boolean {
  return !pattern || (text !== undefined && pattern.test(text));
}

function compile(owner: string, rule: SecurityRule, channelIds: string[]): CompiledRule {
  checkKeys(owner, rule, KEYS);
  checkAccessRule(owner, rule.access ?? null);
  const [channel, destination, method] = [rule.channel, rule.destination, rule.method].map((pattern) =>
    pattern === undefined ? undefined : namePattern(pattern),
  );
  if (channel && !channelIds.some((id) => channel.test(id))) {
    throw invalidOption(owner, `"${rule.channel}" matches none of the channels ${channelIds.join(', ')}.`);
  }
  if (rule.path !== undefined && !/^(\/|\*\*)/.test(rule.path)) {
    throw invalidOption(owner, `the path "${rule.path}" could never match. Start it with "/" or "**".`);
  }
  const path = rule.path === undefined ? undefined : pathPattern(rule.path);
  return { channel, path, destination, method, when: rule.when, access: rule.access };
}
