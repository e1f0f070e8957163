// Which beans and classes are remoting destinations, in services-config.xml, in Spring's XML and by annotation.
import { defined } from '#services-config';
import type { DestinationConfig } from 'flexwire/services-config';
import { type Annotation, annotationOf } from '../java/declarations.js';
import { typeNamed } from '../java/types.js';
import { placeOf } from '../model/findings.js';
import type { Destination } from '../model/project.js';
import { componentName, isConcrete, stereotypeOf } from '../spring/component-scan.js';
import { type Definition, FLEX_CLASSES, type Value } from '../spring/definitions.js';
import { defineComponent } from '../spring/java-beans.js';
import type { Registry } from '../spring/registry.js';
import type { SpringService } from './spring-services.js';

/** A destination whose methods are not yet known, with the bean behind it if Spring made that. */
export interface Exported {
  readonly destination: Destination;
  readonly target?: Definition;
}

export function fromServicesConfig(config: DestinationConfig, registry: Registry): Exported {
  const { types, findings } = registry;
  const destination: Destination = {
    ...config,
    declaredIn: 'services-config',
    methods: [],
    complete: !config.remoting,
  };
  if (!config.remoting || config.remoting.source.includes('*')) return { destination };
  const { source, factory, scope = 'request' } = config.remoting;
  const target = factory ? (registry.named(source) ?? unscanned(source, registry)) : undefined;
  if (target) return { destination: { ...destination, bean: registry.describe(target) }, target };
  const className = types.binaryName(source);
  const declared = types.classPath.get(className);
  if (declared || !factory)
    return { destination: { ...destination, bean: { class: className, scope, ...placeOf(declared ?? config) } } };
  findings.add(
    config,
    'missing',
    `The factory "${factory}" looks up "${source}", which is neither a bean nor a class of the project.`,
  );
  return { destination };
}

/** A component of that name which no scan was seen to reach. */
function unscanned(name: string, registry: Registry): Definition | undefined {
  const declared = registry.types.classPath
    .mentioning(/[@/](Service|Component|Repository|Controller|Named)\b/)
    .find((it) => stereotypeOf(it, registry.types) && componentName(it, registry) === name);
  if (declared) defineComponent(declared, registry);
  return registry.named(name);
}

export function fromSpring(service: SpringService, registry: Registry): Exported[] {
  const exporters = [...registry.instancesOf(FLEX_CLASSES.exporter), ...annotatedBeans(registry)];
  return exporters.flatMap((exporter) => {
    const name = registry.reference(exporter, 'service');
    const target = registry.bean(exporter, 'service');
    const ownName = exporter.tag?.space === 'flex' ? undefined : exporter.names.at(0);
    const id = registry.text(exporter, 'destinationId') ?? ownName ?? name;
    if (!id)
      return (
        registry.findings.add(exporter, 'invalid', 'This remoting destination has no id, so it is left out.') ?? []
      );
    const bean = target ?? (name ? unscanned(name, registry) : undefined);
    if (!bean)
      registry.findings.add(
        exporter,
        'missing',
        `The bean ${name ? `"${name}" ` : ''}of the destination "${id}" was not found.`,
      );
    const described = bean && registry.describe(bean);
    const [included, excluded] = ['includeMethods', 'excludeMethods'].map((property) =>
      registry.list(exporter, property),
    );
    const destination = defined({
      ...service.destination(id, exporter),
      kind: 'remoting' as const,
      bean: described,
      complete: false,
      adapter: service.customAdapter(id, exporter),
      remoting: defined({
        source: described?.class ?? name ?? id,
        includeMethods: included.length ? included.map((method) => ({ name: method })) : undefined,
        excludeMethods: excluded.length ? excluded : undefined,
      }),
    });
    return { destination, target: bean };
  });
}

/** An exporter for each bean with `@RemotingDestination`, as Spring Flex makes one. */
function annotatedBeans(registry: Registry): Definition[] {
  const { types, findings } = registry;
  const made = new Set(registry.definitions.map((it) => registry.classOf(it)));
  for (const declared of types.classPath.mentioning(/RemotingDestination\b/)) {
    const annotation = annotationOf(declared, 'RemotingDestination');
    if (!annotation || !isConcrete(declared) || [...made].some((name) => name && types.isA(name, declared.name)))
      continue;
    const isListed = stereotypeOf(declared, types) !== undefined || !registry.isWhole;
    if (isListed) defineComponent(declared, registry);
    const outcome = isListed ? 'It is listed, but may not have been served.' : 'So it was no destination.';
    findings.add(annotation, 'missing', `No scan or bean that was found makes ${declared.name}. ${outcome}`);
  }
  return registry.definitions.flatMap((bean) => {
    const className =
      registry.named(bean.names.at(0)) === bean && bean.settings.get('abstract') !== 'true' && registry.classOf(bean);
    const annotation = className && types.findAnnotation(className, 'RemotingDestination');
    if (!annotation) return [];
    if (bean.settings.get('lazy-init') !== 'true') return exporterOf(bean, className, annotation, registry);
    findings.add(
      bean,
      'unsupported',
      `Spring Flex passed over the lazy bean "${bean.names[0]}", so it was no destination.`,
    );
    return [];
  });
}

function exporterOf(
  bean: Definition,
  className: string,
  annotation: Annotation,
  { types, findings }: Registry,
): Definition {
  const texts = (key: string): string[] => {
    const values = types.strings(annotation.values.get(key));
    if (values.includes(undefined))
      findings.add(annotation, 'unread', `The ${key} of this annotation is a constant that the project lacks.`);
    return values.flatMap((value) => value || []);
  };
  const ancestors = types.ancestors(typeNamed(className));
  // Spring Flex looks at an interface's methods only if it has no class to look at.
  const methods = ancestors
    .filter(({ isInterface }) => !isInterface)
    .flatMap(({ declared }) => declared?.methods ?? []);
  const marked = (name: string): string[] => [
    ...new Set(methods.filter((it) => annotationOf(it, name)).map((it) => it.name)),
  ];
  const ignored = ancestors
    .flatMap(({ isInterface, declared }) => (isInterface ? (declared?.methods ?? []) : []))
    .flatMap((method) => {
      const mark = annotationOf(method, 'RemotingInclude', 'RemotingExclude');
      return mark && !marked(mark.simpleName).includes(method.name) ? mark : [];
    });
  if (ignored.length)
    findings.add(
      ignored[0],
      'unsupported',
      `Spring Flex ignored @${ignored[0].simpleName} on an interface. Put it on the class.`,
    );
  const properties = new Map<string, Value>([
    ['service', [bean]],
    ['destinationId', texts('value')],
    ['channels', texts('channels')],
    ['serviceAdapter', texts('serviceAdapter')],
    ['includeMethods', marked('RemotingInclude')],
    ['excludeMethods', marked('RemotingExclude')],
  ]);
  return {
    ...placeOf(annotation),
    names: [],
    declaredIn: 'annotation',
    properties,
    settings: new Map(),
    profile: bean.profile,
  };
}
