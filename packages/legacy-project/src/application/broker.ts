// The message broker: its services-config.xml, and what Spring adds to it.
import { readConfigFrom } from '#services-config';
import { FlexwireError } from 'flexwire';
import type { ServicesConfig } from 'flexwire/services-config';
import { configFilesOf } from '../files/config-files.js';
import { folderOf, nameOf } from '../files/layout.js';
import { type Tag, childrenOf } from '../files/xml.js';
import type { Bean, Channel, ProjectModel } from '../model/project.js';
import { placeOf } from '../model/findings.js';
import { ruleOf } from '../security/expressions.js';
import type { UrlRules } from '../security/url-rules.js';
import { type Definition, FLEX_CLASSES } from '../spring/definitions.js';
import { IN_DOUBT } from '../spring/flex-namespace.js';
import type { Registry } from '../spring/registry.js';
import { findResources } from '../web/resources.js';
import type { Site } from '../web/site.js';
import type { WebXml } from '../web/web-xml.js';

const DEFAULT_LOCATION = '/WEB-INF/flex/services-config.xml';
const NO_CONFIG: ServicesConfig = {
  files: [],
  directories: [],
  defaultChannels: [],
  channels: [],
  services: [],
  destinations: [],
  constraints: [],
  factories: [],
  perClientAuthentication: false,
  warnings: [],
};
/** The places that Spring Flex gives names to, in their order. */
const POSITIONS = [
  'FIRST',
  'PER_CLIENT_AUTH_INTERCEPTOR',
  'LOGIN_MESSAGE_INTERCEPTOR',
  'ENDPOINT_INTERCEPTOR',
  '',
  'LAST',
];

export class Broker {
  /** Undefined unless Spring made it. */
  readonly bean: Definition | undefined;
  readonly config: ServicesConfig;
  readonly #secured: Tag | undefined;

  constructor(
    private readonly site: Site,
    private readonly webXml: WebXml | undefined,
    private readonly registry: Registry,
    tokens: Readonly<Record<string, string>>,
  ) {
    const [bean, ...others] = registry.instancesOf(FLEX_CLASSES.broker);
    for (const other of others) {
      const message = `This is a second message broker. Its destinations are listed with those of ${bean.file}:${bean.line}.`;
      site.findings.add(other, 'unread', `${message} Its own channels and settings were not read.`);
    }
    this.bean = bean;
    this.#secured = childrenOf(this.bean?.tag, 'secured').at(0);
    this.config = this.#readConfig(tokens);
  }

  channels(rules: UrlRules): Channel[] {
    const { bean, registry } = this;
    for (const tag of childrenOf(this.#secured, 'secured-channel')) {
      const id = registry.expand(tag.attributes.get('channel') ?? '', tag);
      if (!this.config.channels.some((it) => it.id === id))
        registry.findings.add(tag, 'invalid', `There is no channel "${id}".`);
    }
    // Built by hand, the interceptor hides its rules in beans of Spring Security.
    const doubts = [
      ...(bean?.settings.has(IN_DOUBT) ? [bean] : []),
      ...registry.instancesOf(/\.flex\.security3?\.EndpointInterceptor$/),
    ];
    return this.config.channels.map((channel) => {
      const path = this.#pathOf(channel);
      const access = [
        ...(path ? rules.of(path) : []),
        ...(this.#secured ? rules.ofSecured(this.#secured, channel.id, path ?? '') : []),
        ...doubts.map((it) => ruleOf('untranslated', it.className ?? '', it)),
      ].filter(({ allows }) => allows !== 'anyone');
      for (const rule of access.filter(({ allows }) => allows === 'untranslated')) {
        registry.findings.add(
          rule,
          'closed',
          `The rule "${rule.written}" cannot be translated, so the channels under it stay closed.`,
        );
      }
      return { ...channel, access };
    });
  }

  /** The mapping of its servlet, unless the channels lie elsewhere, as they do behind a filter that rewrites URLs. */
  get path(): string | undefined {
    const paths = this.config.channels.flatMap((channel) => (channel.supported && this.#pathOf(channel)) || []);
    const prefixes = (this.webXml?.servlets ?? [])
      .flatMap(({ servlet }) => (servlet.role === 'broker' ? servlet.patterns : []))
      .flatMap((pattern) => /^(.+)\/\*$/.exec(pattern)?.[1] ?? []);
    const mapped = prefixes.find((prefix) => paths.some((path) => path.startsWith(`${prefix}/`)));
    return mapped ?? (paths.length ? folderOf(paths[0]) : prefixes.at(0));
  }

  get security(): Pick<ProjectModel, 'login' | 'perClientAuthentication'> {
    const { config, registry } = this;
    const command = registry.instancesOf(/\.SpringSecurityLoginCommand$/).at(0);
    const hasCommand = this.#secured?.attributes.has('login-command') && !command;
    const perClient = [
      registry.expand(this.#secured?.attributes.get('per-client-authentication') ?? '', this.#secured),
      command && registry.text(command, 'perClientAuthentication'),
    ];
    const inXml = config.warnings.some(({ message }) => message.startsWith('The login command'));
    return {
      login: hasCommand
        ? 'login-command'
        : this.#secured || command
          ? 'spring-security'
          : inXml
            ? 'login-command'
            : undefined,
      perClientAuthentication: config.perClientAuthentication || perClient.includes('true'),
    };
  }

  get hooks(): Pick<ProjectModel, 'interceptors' | 'translators'> {
    const rank = ({ attributes }: Tag): number => {
      const [offset, name] = (
        [
          [-1, 'before'],
          [1, 'after'],
          [0, 'position'],
        ] as const
      ).find(([, it]) => attributes.has(it)) ?? [0, ''];
      return 3 * POSITIONS.indexOf(attributes.get(name) ?? '') + offset;
    };
    const tags = (name: string): Tag[] => childrenOf(this.bean?.tag, name);
    const byInterface = (name: string): Bean[] =>
      this.bean?.tag?.space === 'flex'
        ? []
        : this.registry.instancesOf(`org.springframework.flex.core.${name}`).map((it) => this.registry.describe(it));
    const interceptors = [
      ...tags('message-interceptor')
        .sort((a, b) => rank(a) - rank(b))
        .map((it) => this.#referred(it)),
      ...byInterface('MessageInterceptor'),
    ];
    const translators = [
      ...tags('exception-translator').map((it) => this.#referred(it)),
      ...byInterface('ExceptionTranslator'),
    ];
    const report = (beans: readonly Bean[], kind: string, remedy: string): void => {
      for (const bean of beans)
        this.site.findings.add(bean, 'to-port', `The ${kind} ${bean.class ?? bean.name} is Java. ${remedy}`);
    };
    report(interceptors, 'message interceptor', 'Port it as a @MessageInterceptor.');
    report(translators, 'exception translator', 'Port it as an @ExceptionTranslator.');
    report(
      tags('config-processor').map((it) => this.#referred(it)),
      'config processor',
      'What it does to the broker was not read.',
    );
    for (const name of ['configurationManager', 'exceptionLogger']) {
      const bean = this.bean && this.registry.bean(this.bean, name);
      if (bean)
        report(
          [this.registry.describe(bean)],
          name.replace(/[A-Z]/, (it) => ` ${it.toLowerCase()}`),
          'What it does was not read.',
        );
    }
    return { interceptors, translators };
  }

  #referred(tag: Tag): Bean {
    const name = this.registry.expand(tag.attributes.get('ref') ?? '', tag);
    const bean = this.registry.named(name);
    if (!bean) this.site.findings.add(tag, 'missing', `There is no bean "${name}".`);
    return bean ? this.registry.describe(bean) : { name, ...placeOf(tag) };
  }

  /** Below the context root, which a URL without `{context.root}` spells out. */
  #pathOf({ path, inContextRoot }: ServicesConfig['channels'][number]): string | undefined {
    if (!path || inContextRoot) return path ?? undefined;
    const prefixes = (this.webXml?.servlets ?? [])
      .flatMap(({ servlet }) => (servlet.role === 'other' ? [] : servlet.patterns))
      .flatMap((pattern) => /^(.+\/)\*$/.exec(pattern)?.[1] ?? []);
    const start = [...prefixes, '/messagebroker/'].map((prefix) => path.indexOf(prefix)).find((index) => index >= 0);
    return path.slice(start ?? 0);
  }

  #readConfig(tokens: Readonly<Record<string, string>>): ServicesConfig {
    const { site, bean, registry } = this;
    const servlet = this.webXml?.servlets.find((it) => it.servlet.role === 'broker');
    const given = bean
      ? registry.text(bean, 'servicesConfigPath')
      : servlet?.parameters.get('services.configuration.file')?.value;
    const location = given ?? DEFAULT_LOCATION;
    const candidates = site.xmlMentioning(/<services-config[\s>]/);
    const exact = findResources(site, location).at(0);
    const file = exact ?? candidates.find((path) => nameOf(path) === nameOf(location)) ?? candidates.at(0);
    const namedAt = bean ?? servlet?.servlet;
    if (!exact && namedAt) {
      site.findings.add(
        namedAt,
        'missing',
        `The broker reads ${location}, which is not there.${file ? ` ${file} was read instead.` : ''}`,
      );
    }
    if (!file) return NO_CONFIG;
    const skip = (error: FlexwireError): void => site.findings.unreadable(file, error);
    try {
      return readConfigFrom(configFilesOf(site.files), file, { tokens }, skip);
    } catch (error) {
      if (!(error instanceof FlexwireError)) throw error;
      skip(error);
      return NO_CONFIG;
    }
  }
}
