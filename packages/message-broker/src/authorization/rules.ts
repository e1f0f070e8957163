import { type AbstractMessage, RemotingMessage } from '#codec';
import type { Call } from '../calls/call.js';
import { type AccessRule, checkAccess, checkAccessRule, rulesOf } from '../model/access.js';
import type { Channel } from '../model/channel.js';
import { type KeysOf, checkKeys, invalidOption } from '../support/option-checks.js';
import { namePattern, pathPattern } from '../support/patterns.js';
import { byTopic } from './topics.js';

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
  readonly given: SecurityRule;
}

export interface ApplyingRule {
  readonly rule: AccessRule;
  /** When it applies, in words. Empty for always. */
  readonly condition: string;
}

const KEYS: KeysOf<SecurityRule> = {
  channel: 'text',
  path: 'text',
  destination: 'text',
  method: 'text',
  when: 'function',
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
    const path = `${call.exchange.transport.mountPath}/${channel.path}`.replace(/\/$/, '');
    const matching = this.#rules.filter(
      (rule) =>
        fits(rule.channel, channel.id) &&
        fits(rule.path, path) &&
        fits(rule.destination, destination) &&
        fits(rule.method, isRemoting ? message.operation : undefined),
    );
    const readsMessage =
      typeof channel.security === 'function' ||
      matching.some(({ when, access }) => when || typeof access === 'function');
    for (const single of readsMessage ? byTopic(message) : [message]) {
      const args = isRemoting ? (Array.isArray(message.body) ? message.body : [message.body]) : [single];
      if (channel.security !== undefined) checkAccess(channel.security, call.user, args, `the channel "${channel.id}"`);
      for (const { when, access } of matching) {
        if (!when || when(single, channel.id)) checkAccess(access, call.user, args, 'this message');
      }
    }
  }

  /** The rules that pick messages by their channel or path alone. */
  ofChannel(id: string): ApplyingRule[] {
    const applying = this.#rules.filter((rule) => isOfChannel(rule) && fits(rule.channel, id));
    return applying.flatMap((rule) => withCondition(rule, [id]));
  }

  /** The other rules: those on the whole of a destination or, given a method, those on that method alone. */
  ofDestination(id: string, channelIds: readonly string[], method?: string): ApplyingRule[] {
    return this.#rules
      .filter((rule) => !isOfChannel(rule) && fits(rule.destination, id))
      .filter((rule) => (method === undefined ? !rule.method : rule.method?.test(method)))
      .flatMap((rule) => withCondition(rule, channelIds));
  }

  /** The patterns by which rules name methods of this destination. */
  methodPatterns(id: string): string[] {
    return this.#rules.flatMap((rule) => (fits(rule.destination, id) ? (rule.given.method ?? []) : []));
  }
}

const isOfChannel = ({ channel, path, destination, method }: CompiledRule): boolean =>
  Boolean(channel ?? path) && !destination && !method;

function withCondition({ channel, when, access, given }: CompiledRule, channelIds: readonly string[]): ApplyingRule[] {
  const reached = channelIds.filter((id) => fits(channel, id));
  if (channel && !reached.length) return [];
  const conditions = [
    reached.length < channelIds.length && `on ${reached.join(', ')}`,
    given.path !== undefined && `at ${given.path}`,
    when && 'for some messages',
  ];
  return rulesOf(access).map((rule) => ({ rule, condition: conditions.filter(Boolean).join(', ') }));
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
  return { channel, path, destination, method, when: rule.when, access: rule.access, given: rule };
}
