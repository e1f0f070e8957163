import { type AbstractMessage, RemotingMessage, quote } from '#codec';
import { type Awaitable, andThen } from '#context';
import type { Call } from '../calls/call.js';
import { AdapterLink } from '../destinations/custom-destination.js';
import { type Destination, type DestinationAccess, rulesOf, wrongMessage } from '../destinations/destination.js';
import { type AccessRule, checkAccess, checkRoles } from '../model/access.js';
import { acknowledge } from '../model/messages.js';
import type { Runtime } from '../runtime.js';
import type { Method } from '../support/public-methods.js';
import { unavailable } from './operation.js';
import { type RemotingDestinationOptions, checkRemotingOptions } from './options.js';
import { sourceTargets } from './sources.js';
import { type Target, type Targets, beanTargets, factoryTargets } from './targets.js';

/** Calls the methods of a bean. */
export class RemotingDestination implements Destination {
  readonly kind = 'remoting';
  readonly id: string;
  readonly source: string;
  readonly access: DestinationAccess;
  readonly #security: AccessRule | undefined;
  readonly #targets: Targets;
  readonly #adapter: AdapterLink | undefined;

  constructor(
    private readonly runtime: Runtime,
    options: RemotingDestinationOptions,
    requireInclude: boolean,
  ) {
    checkRemotingOptions(options);
    const targetsOf = options.sources ? sourceTargets : options.factory ? factoryTargets : beanTargets;
    this.id = options.id;
    this.#security = options.security;
    this.#targets = targetsOf(runtime.context, options, requireInclude);
    this.#adapter = options.adapter ? new AdapterLink(runtime, options.adapter, this.id) : undefined;
    this.source = this.#targets.source;
    this.access = { rules: rulesOf(options.security), operations: describeOperations(this.#targets, options) };
  }

  async start(): Promise<void> {
    await this.#adapter?.start();
    const names = this.access.operations.map(({ name }) => name).join(', ') || 'nothing';
    const methods = this.#targets.known.size ? names : 'the methods of whatever it supplies';
    this.runtime.logger.info({}, `Destination "${this.id}" (${this.source}) lets clients call: ${methods}`);
  }

  stop(): Awaitable<void> {
    return this.#adapter?.stop();
  }

  service(message: AbstractMessage, call: Call): Awaitable<AbstractMessage> {
    if (!(message instanceof RemotingMessage)) throw wrongMessage(this, message);
    const args = (message.body = argumentList(message.body));
    if (this.#security !== undefined) checkAccess(this.#security, call.user, args, `the destination "${this.id}"`);
    if (this.#adapter) return this.#adapter.invoke(message, (other) => this.#invoke(other as RemotingMessage, call));
    return andThen(this.#invoke(message, call), acknowledge);
  }

  #invoke(message: RemotingMessage, call: Call): Awaitable<unknown> {
    return andThen(this.#targets.select(message, call), (target) => this.#invokeOn(target, message, call));
  }

  #invokeOn(target: Target, message: RemotingMessage, call: Call): Awaitable<unknown> {
    const operation = target.operations.get(message.operation);
    if (!operation) throw unavailable(`The destination "${this.id}" has no method ${quote(message.operation)}.`);
    const { name, fullName, secured, rules } = operation.parts;
    // Roles come first, so that a stranger learns nothing from how the arguments are refused.
    if (secured !== undefined) checkRoles(secured, call.user, fullName);
    for (const rule of rules) checkRoles(rule, call.user, fullName);
    return andThen(operation.prepare(argumentList(message.body), this.runtime.limits), (args) => {
      for (const rule of rules) checkAccess(rule, call.user, args, fullName);
      return andThen(target.instance(), (bean) => Reflect.apply((bean as Record<string, Method>)[name], bean, args));
    });
  }
}

const argumentList = (body: unknown): readonly unknown[] => (Array.isArray(body) ? body : body == null ? [] : [body]);

function describeOperations({ known }: Targets, options: RemotingDestinationOptions): DestinationAccess['operations'] {
  if (!known.size) return Object.entries(options.methodSecurity ?? {}).map(([name, rule]) => ({ name, rules: [rule] }));
  return [...known].flatMap(([prefix, operations]) =>
    [...operations.values()].map(({ parts: { name, parameters, secured, rules } }) => ({
      name: prefix + name,
      parameters: parameters.names.join(', '),
      rules: rulesOf(secured, ...rules),
    })),
  );
}
