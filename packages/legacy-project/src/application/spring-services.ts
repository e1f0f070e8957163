// The remoting and message services that Spring Flex adds to a broker, and what they give their destinations.
import type { ServicesConfig } from 'flexwire/services-config';
import { placeOf } from '../model/findings.js';
import type { Destination } from '../model/project.js';
import { type Definition, FLEX_CLASSES } from '../spring/definitions.js';
import { IN_DOUBT } from '../spring/flex-namespace.js';
import type { Registry } from '../spring/registry.js';

type Service = ServicesConfig['services'][number];

const KINDS = {
  remoting: {
    id: 'remoting-service',
    processor: FLEX_CLASSES.remotingService,
    class: 'flex.messaging.services.RemotingService',
  },
  messaging: {
    id: 'message-service',
    processor: FLEX_CLASSES.messageService,
    class: 'flex.messaging.services.MessageService',
  },
} as const;
const STANDARD_ADAPTERS = new Set(['java-object', 'actionscript']);

export class SpringService {
  /** Undefined if services-config.xml defines it, or no destination needs it. */
  added: Service | undefined;
  readonly #inXml: Service | undefined;
  readonly #processor: Definition | undefined;

  constructor(
    private readonly kind: keyof typeof KINDS,
    private readonly config: ServicesConfig,
    private readonly registry: Registry,
  ) {
    this.#inXml = config.services.find((service) => service.kind === kind);
    const processor = registry.instancesOf(KINDS[kind].processor).at(0);
    this.#processor = this.#inXml ? undefined : processor;
    if (this.#inXml && processor?.properties.size) {
      const message = `Spring ignored these defaults, since ${this.#inXml.file} defines the service "${this.#inXml.id}".`;
      registry.findings.add(processor, 'unsupported', message);
    }
  }

  /** The members that every destination has. */
  destination(id: string, definition: Definition): Omit<Destination, 'kind'> {
    const { config, registry } = this;
    const service = this.#inXml ?? (this.added ??= this.#create(definition));
    const channels = [this.#channels(definition, 'channels'), service.defaultChannels, config.defaultChannels].find(
      (it) => it.length,
    );
    if (definition.profile) {
      registry.findings.add(
        definition,
        'unsupported',
        `The destination "${id}" existed only under the profile "${definition.profile}".`,
      );
    }
    return {
      id,
      service: service.id,
      channels,
      closed: definition.settings.has(IN_DOUBT),
      properties: {},
      declaredIn: definition.declaredIn,
      methods: [],
      complete: true,
      ...placeOf(definition),
    };
  }

  /** The bean that is a destination's adapter, unless that is BlazeDS's usual one. */
  adapterOf(definition: Definition): { id?: string; bean?: Definition } | undefined {
    const { registry } = this;
    const [owner, property] = registry.value(definition, 'serviceAdapter')?.at(0)
      ? [definition, 'serviceAdapter']
      : [this.#processor, 'defaultAdapterId'];
    const id = owner && registry.reference(owner, property);
    const bean = owner && registry.bean(owner, property);
    return bean || (id && !STANDARD_ADAPTERS.has(id)) ? { id, bean } : undefined;
  }

  customAdapter(id: string, definition: Definition): Destination['adapter'] {
    const adapter = this.adapterOf(definition);
    if (!adapter) return undefined;
    const className = this.registry.classOf(adapter.bean) ?? adapter.id ?? '';
    this.registry.findings.add(
      definition,
      'to-port',
      `The destination "${id}" has the Java adapter ${className}, which needs a bean.`,
    );
    return { id: adapter.id, class: className, ...placeOf(adapter.bean ?? definition) };
  }

  /** With no default anywhere, Spring Flex takes the first AMF channel, which for messages must poll. */
  #create(first: Definition): Service {
    const { config, kind } = this;
    const given = this.#processor ? this.#channels(this.#processor, 'defaultChannels') : [];
    const fitting = config.channels.find(
      ({ endpointClass = '', settings }) =>
        /\.(Secure)?AMFEndpoint$/.test(endpointClass) && (kind === 'remoting' || settings.polling),
    );
    const defaultChannels = given.length || config.defaultChannels.length || !fitting ? given : [fitting.id];
    return {
      id: KINDS[kind].id,
      class: KINDS[kind].class,
      kind,
      defaultChannels,
      ...placeOf(this.#processor ?? first),
    };
  }

  #channels(definition: Definition, property: string): string[] {
    const ids = [...new Set(this.registry.list(definition, property))];
    for (const id of this.config.channels.length ? ids : []) {
      if (this.config.channels.some((channel) => channel.id === id)) continue;
      this.registry.findings.add(definition, 'invalid', `There is no channel "${id}".`);
    }
    return ids;
  }
}
