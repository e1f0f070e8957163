import { type AbstractMessage, RemotingMessage, quote } from '#codec';
import { type Awaitable, andThen } from '#context';
import { checksItsRule } from '../authorization/secured.js';
import type { Call } from '../calls/call.js';
import { AdapterLink } from '../destinations/custom-destination.js';
import { type Destination, type DestinationAccess, wrongMessage } from '../destinations/destination.js';
import { notOnChannel } from '../destinations/destinations.js';
import { type AccessRule, checkAccess, checkRoles, isSameRule, rulesOf } from '../model/access.js';
import { acknowledge } from '../model/messages.js';
import type { Runtime } from '../runtime.js';
import type { Method } from '../support/public-methods.js';
import type { Exposure, RemotingSetup } from './exposure.js';
import { unavailable } from './operation.js';
import { type RemotingDestinationOptions, checkRemotingOptions } from './options.js';
import { sourceTargets } from './sources.js';
import { type Target, type Targets, beanTargets, factoryTargets } from './targets.js';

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
    setup: RemotingSetup,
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
      return [...exposure.operations.values()].map(({ parts: { name, signature, secured, behind, rules } }) => ({
        name: prefix + name,
        parameters: signature.names.join(', '),
        ...(channels && { channels }),
        rules: rulesOf(...ofClass, ...secured, ...behind, ...rules),
      }));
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
    if (this.#adapter) return this.#adapter.invoke(message, (other) => this.#invoke(other as RemotingMessage, call));
    return andThen(this.#invoke(message, call), acknowledge);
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
    if (!operation) throw unavailable(`The destination "${this.id}" has no method ${quote(message.operation)}.`);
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

  /** The channels to which a class keeps itself, within those of the destination. */
  #channelsOf(exposure: Exposure): readonly string[] | undefined {
    const { sources, channels } = this.options;
    return sources || (!channels && exposure !== this.#targets.only) ? exposure.channels : undefined;
  }
}

const argumentList = (body: unknown): readonly unknown[] => (Array.isArray(body) ? body : body == null ? [] : [body]);
