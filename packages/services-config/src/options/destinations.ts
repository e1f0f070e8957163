// Decides who serves each destination of the XML.
import {
  type CustomDestinationOptions,
  type MessageDestinationOptions,
  type MessagingAdapter,
  type RemotingDestinationOptions,
  declaredDestinations,
} from 'flexwire';
import type { DestinationConfig } from '../model.js';
import { CONTEXT_ROOT, defined } from '../support.js';
import { type SecurityRule, accessOf, both, constraintsOf, destinationAccess, guardRules } from './access.js';
import type { Conversion } from './conversion.js';
import { jmsSettings } from './jms.js';
import { remotingOptions } from './remoting.js';

export class Destinations {
  readonly remoting: RemotingDestinationOptions[];
  readonly messaging: MessageDestinationOptions[];
  readonly custom: CustomDestinationOptions[];
  /** For the destinations that are left out. */
  readonly guards: SecurityRule[] = [];

  constructor(private readonly conversion: Conversion) {
    const { config, context, options } = conversion;
    const declared = options.discoverDestinations === false ? undefined : declaredDestinations(context, options.id);
    const listed = options.remotingDestinations ?? [];
    // The broker applies what a class declares, so an entry for the same bean and id loses nothing.
    const isListed = ({ id, bean }: RemotingDestinationOptions): boolean =>
      listed.some((other) => other.id === id && conversion.beans.describe(other.bean)?.name === bean);
    this.remoting = [...(declared?.remotingDestinations.filter((it) => !isListed(it)) ?? []), ...listed];
    this.messaging = [...(declared?.messageDestinations ?? []), ...(options.messageDestinations ?? [])];
    this.custom = [...(options.customDestinations ?? [])];
    for (const destination of config.destinations) {
      const isFirst = config.destinations.find(({ id }) => id === destination.id) === destination;
      if (isFirst && !this.#serve(destination)) this.#leaveOut(destination);
    }
  }

  #serve(destination: DestinationConfig): boolean {
    switch (destination.kind) {
      case 'remoting':
        return this.#join(this.remoting, destination, (own) => remotingOptions(this.conversion, destination, own));
      case 'messaging':
      case 'jms':
        return this.#join(this.messaging, destination, (own) => this.#messagingOptions(destination, own));
      case 'proxy':
      case 'unsupported':
        return this.#join(this.custom, destination, (own) => this.#customOptions(destination, own));
    }
  }

  /** Puts the XML's destination into the list, in the place of the user's own with that id if there is one. */
  #join<T extends { id: string }>(
    list: T[],
    { id, closed }: DestinationConfig,
    build: (own: T | undefined) => T | undefined,
  ): boolean {
    const index = list.findIndex((own) => own.id === id);
    if (index < 0 && (closed || this.#has(id))) return false;
    const joined = build(index < 0 ? undefined : list[index]);
    if (joined) list[index < 0 ? list.length : index] = joined;
    return joined !== undefined;
  }

  #has(id: string): boolean {
    return [this.remoting, this.messaging, this.custom].some((list) => list.some((own) => own.id === id));
  }

  #messagingOptions(
    destination: DestinationConfig,
    own: MessageDestinationOptions | undefined,
  ): MessageDestinationOptions | undefined {
    const { channels, options } = this.conversion;
    const { settings, sendSecurity, subscribeSecurity } = destination.messaging!;
    const adapter = own?.adapter ?? this.#messagingAdapter(destination);
    // Java code may publish to it, so beside an old server it stays there until the application claims it.
    if (!own && !adapter && (destination.jms || destination.adapter || options.forward)) return undefined;
    if (!adapter && (destination.jms || destination.adapter)) {
      const message = `The destination "${destination.id}" is served from memory: ${this.#lack(destination)}.`;
      this.conversion.warn(destination, message);
    }
    return defined({
      id: destination.id,
      channels: channels.serving(destination.channels),
      ...settings,
      ...defined({ ...own, adapter }),
      security: both(destinationAccess(destination), own?.security),
      sendSecurity: both(accessOf(sendSecurity), own?.sendSecurity),
      subscribeSecurity: both(accessOf(subscribeSecurity), own?.subscribeSecurity),
    });
  }

  #messagingAdapter(destination: DestinationConfig): MessagingAdapter | undefined {
    const { beans, options } = this.conversion;
    if (destination.adapter) return beans.find(destination.adapter.class)?.reference as MessagingAdapter | undefined;
    return destination.jms && options.jms?.(jmsSettings(this.conversion, destination), destination);
  }

  #customOptions(
    destination: DestinationConfig,
    own: CustomDestinationOptions | undefined,
  ): CustomDestinationOptions | undefined {
    const adapter = own?.adapter ?? this.#proxyAdapter(destination);
    if (!adapter) return undefined;
    return defined({
      id: destination.id,
      channels: own?.channels ?? this.conversion.channels.serving(destination.channels),
      ...defined({ ...own, adapter }),
      security: both(destinationAccess(destination), own?.security),
    });
  }

  #proxyAdapter(destination: DestinationConfig): CustomDestinationOptions['adapter'] | undefined {
    const { beans, contextRoot, options } = this.conversion;
    const { adapter, proxy } = destination;
    if (!proxy) return undefined;
    if (adapter) return beans.find(adapter.class)?.reference as CustomDestinationOptions['adapter'] | undefined;
    const inRoot = (url: string): string => url.replace(CONTEXT_ROOT, () => contextRoot);
    const { url, wsdl, dynamicUrls, soap } = proxy;
    const urls = { url: url && inRoot(url), wsdl: wsdl && inRoot(wsdl) };
    const patterns = { dynamicUrls: dynamicUrls?.map(inRoot), soap: soap?.map(inRoot) };
    return options.proxy?.(defined({ ...proxy, ...urls, ...patterns }), destination);
  }

  #leaveOut(destination: DestinationConfig): void {
    const { channels, options } = this.conversion;
    const isForwarded = options.forward !== undefined && !this.#has(destination.id);
    const checksRoles = !(isForwarded && options.oldServerChecksRoles);
    this.guards.push(...guardRules(destination, channels.serving(destination.channels), checksRoles));
    if (destination.closed || this.#has(destination.id)) return;
    const outcome = isForwarded ? 'goes to the old server' : 'is left out';
    const roles =
      isForwarded && checksRoles && constraintsOf(destination).some(({ roles }) => roles.length)
        ? ' Its roles are checked here too: if logins do not tell them, set oldServerChecksRoles.'
        : '';
    const message = `The destination "${destination.id}" ${outcome}: ${this.#lack(destination)}.${roles}`;
    this.conversion.warn(destination, message);
  }

  #lack({ kind, remoting, adapter }: DestinationConfig): string {
    if (kind === 'unsupported') return 'its service has no counterpart';
    if (remoting) {
      const namesake = this.conversion.beans.namesake(remoting.source);
      const hint = namesake ? `, and ${namesake} has the same class name. Map both in "beans"` : '';
      return `no bean stands for ${remoting.source}${hint}`;
    }
    if (adapter) return `no bean stands for its adapter ${adapter.class}`;
    if (kind === 'messaging') return 'neither @MessageDestination nor "messageDestinations" claims it';
    return `the option "${kind}" gives it no adapter`;
  }
}
