import { type AbstractMessage, RemotingMessage, isRelayed, quote } from '#codec';
import { type Awaitable, andThen } from '#context';
import { checksItsRule } from '../authorization/secured.js';
import type { Call } from '../calls/call.js';
import { AdapterLink } from '../destinations/custom-destination.js';
import { type Destination, type DestinationAccess, withOwnClasses, wrongMessage } from '../destinations/destination.js';
import { notOnChannel } from '../destinations/destinations.js';
import { type AccessRule, checkAccess, checkRoles, isSameRule, rulesOf } from '../model/access.js';
import { acknowledge } from '../model/messages.js';
import type { Runtime } from '../runtime.js';
import type { Method } from '../support/public-methods.js';
import type { Exposure, RemotingSetup } from './exposure.js';
import type { UnportedCall } from './not-ported.js';
import { unavailable } from './operation.js';
import { type RemotingDestinationOptions, checkRemotingOptions } from './options.js';
import { sourceTargets } from './sources.js';
import { type Target, type Targets, beanTargets, factoryTargets } from './targets.js';

/** Tells the old server's whole reply from a method's result. */
class OldAnswer {
  constructor(readonly reply: AbstractMessage) {}
}

const replyOf = (result: unknown): AbstractMessage =>
  result instanceof OldAnswer ? result.reply : acknowledge(result);

/** Calls the methods of a bean. */
export class RemotingDestination implements Destination {
  readonly kind = 'remoting';
  readonly id: string;
  readonly source: string;
  /** The channels that its options name, or else those of its class's decorator. */
  readonly channels: readonly string[] | undefined;
  readonly #rules: readonly AccessRule[];
  readonly #targets: Targets;
  readonly #adapter: AdapterLink | undefined;

  constructor(
    private readonly runtime: Runtime,
    readonly options: RemotingDestinationOptions,
    private readonly setup: RemotingSetup,
  ) {
    checkRemotingOptions(options);
    const targetsOf = options.sources ? sourceTargets : options.factory ? factoryTargets : beanTargets;
    this.id = options.id;
    this.#targets = targetsOf(setup, options);
    this.#rules = rulesOf(options.security, ...(this.#targets.only?.rules ?? []));
    this.#adapter = options.adapter ? new AdapterLink(runtime, options.adapter, this.id) : undefined;
    this.source = this.#targets.source;
    this.channels = options.channels ?? this.#targets.only?.channels;
  }

  /** The classes behind it. Those that a factory supplies are known once they have been called. */
  get exposures(): [prefix: string, exposure: Exposure][] {
    return this.#targets.known();
  }

  get access(): DestinationAccess {
    const operations = this.exposures.flatMap(([prefix, exposure]) => {
      const ofClass = exposure.rules.filter((rule) => !this.#rules.some((other) => isSameRule(rule, other)));
      const channels = this.#channelsOf(exposure);
      const known = [...exposure.operations.values()].map(({ parts }) => ({
        name: prefix + parts.name,
        parameters: parts.signature.names.join(', '),
        ...(channels && { channels }),
        ...(!parts.isPorted && { notPorted: true as const }),
        rules: rulesOf(...ofClass, ...parts.secured, ...parts.behind, ...parts.rules),
      }));
      const { others } = exposure.unported;
      if (!others) return known;
      return [...known, { name: `${prefix}*`, notPorted: true as const, rules: rulesOf(...ofClass, ...others) }];
    });
    return { rules: this.#rules, operations };
  }

  async start(): Promise<void> {
    await this.#adapter?.start();
    const names = this.access.operations.map(({ name }) => name).join(', ') || 'nothing';
    const methods = this.exposures.length ? names : 'the methods of whatever it supplies';
    this.runtime.logger.info({}, `Destination "${this.id}" (${this.source}) lets clients call: ${methods}`);
  }

  stop(): Awaitable<void> {
    return this.#adapter?.stop();
  }

  service(message: AbstractMessage, call: Call): Awaitable<AbstractMessage> {
    if (!(message instanceof RemotingMessage)) throw wrongMessage(this, message);
    const args = (message.body = argumentList(message.body));
    for (const rule of this.#rules) checkAccess(rule, call.user, args, `the destination "${this.id}"`);
    // The old server has its own adapter.
    if (!this.#adapter || this.passesOn(message)) return andThen(this.#invoke(message, call), replyOf);
    return this.#adapter.invoke(message, async (other) => {
      const result = await this.#invoke(other as RemotingMessage, call);
      return result instanceof OldAnswer ? result.reply : result;
    });
  }

  passesOn(message: AbstractMessage): boolean {
    return message instanceof RemotingMessage && this.#targets.only?.unported.find(message.operation) !== undefined;
  }

  #invoke(message: RemotingMessage, call: Call): Awaitable<unknown> {
    return andThen(this.#targets.select(message), (target) => this.#invokeOn(target, message, call));
  }

  #invokeOn(target: Target, message: RemotingMessage, call: Call): Awaitable<unknown> {
    const { exposure } = target;
    const given = argumentList(message.body);
    if (exposure !== this.#targets.only) {
      if (this.#channelsOf(exposure)?.includes(call.channel.id) === false) throw notOnChannel(this.id, call.channel);
      for (const rule of exposure.rules) checkAccess(rule, call.user, given, `this source of "${this.id}"`);
    }
    const operation = exposure.operations.get(message.operation);
    if (!operation?.parts.isPorted) {
      const unported = exposure.unported.find(message.operation);
      if (unported) return this.#passOn(unported, target, message, call);
      throw unavailable(`The destination "${this.id}" has no method ${quote(message.operation)}.`);
    }
    const { name, fullName, secured, rules } = operation.parts;
    // Roles come first, so that a stranger learns nothing from how the arguments are refused.
    for (const rule of secured) checkRoles(rule, call.user, fullName);
    for (const rule of rules) checkRoles(rule, call.user, fullName);
    return andThen(operation.prepare(given, this.runtime.limits), (args) => {
      for (const rule of rules) checkAccess(rule, call.user, args, fullName);
      return andThen(target.instance(), (bean) => {
        const narrowed = target.narrowedTo?.(bean);
        if (narrowed) return this.#invokeOn(narrowed, message, call);
        const method = (bean as Record<string, Method>)[name];
        // What a constructor has bound, or a post-processor has wrapped, may never reach the guard.
        if (secured.length && !checksItsRule(method)) {
          for (const rule of secured) checkAccess(rule, call.user, args, fullName);
        }
        return Reflect.apply(method, bean, args);
      });
    });
  }

  async #passOn(unported: UnportedCall, target: Target, message: RemotingMessage, call: Call): Promise<unknown> {
    const { fullName, rules, operation } = unported;
    const given = argumentList(message.body);
    for (const rule of rules) checkRoles(rule, call.user, fullName);
    // Predicates and schemas see what they will see after the port, and the old server what was sent.
    if (operation?.parts.schemas.length || rules.some((rule) => typeof rule === 'function')) {
      const copy = withOwnClasses(given);
      const args = (await operation?.prepare(copy, this.runtime.limits)) ?? copy;
      for (const rule of rules) checkAccess(rule, call.user, args, fullName);
    }
    const narrowed = target.narrowedTo?.(await target.instance());
    if (narrowed) {
      if (isRelayed(given) && !narrowed.exposure.unported.find(message.operation)) message.body = withOwnClasses(given);
      return this.#invokeOn(narrowed, message, call);
    }
    const oldServer = this.setup.onOldServer?.(this.id);
    if (!oldServer) throw unavailable(`${fullName} is not ported yet, and there is no old server to forward it to.`);
    if (operation && operation.parts.name !== message.operation) {
      this.setup.warn(`A client calls ${fullName} in another case. A ported method must have the client's spelling.`);
    }
    return new OldAnswer(await oldServer.service(message, call));
  }

  /** The channels to which a class keeps itself, within those of the destination. */
  #channelsOf(exposure: Exposure): readonly string[] | undefined {
    const { sources, channels } = this.options;
    return sources || (!channels && exposure !== this.#targets.only) ? exposure.channels : undefined;
  }
}

const argumentList = (body: unknown): readonly unknown[] => (Array.isArray(body) ? body : body == null ? [] : [body]);
