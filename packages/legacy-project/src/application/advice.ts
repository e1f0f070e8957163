// The application's own code that Spring ran around a call. It may have refused the call, and a port does not have it.
import { annotationOf } from '../java/declarations.js';
import type { Bean } from '../model/project.js';
import type { Definition } from '../spring/definitions.js';
import type { Registry } from '../spring/registry.js';

const isOwn = (bean: Definition, registry: Registry): boolean =>
  registry.types.classPath.has(registry.classOf(bean) ?? '');

/** Whether a list of roles may mean all of them. */
export const mayBeUnanimous = (registry: Registry): boolean =>
  registry.instancesOf(/\.(Unanimous|Consensus)Based$/).length > 0 ||
  registry.instancesOf(/AccessDecisionManager$/).some((it) => isOwn(it, registry));

export function readAdvice(registry: Registry): Bean[] {
  const { types, findings } = registry;
  const inXml = registry.otherTags
    .filter(({ space }) => space === 'aop')
    .flatMap(({ children }) => children)
    .flatMap(({ attributes }) => registry.named(attributes.get('advice-ref') ?? attributes.get('ref')) ?? []);
  const aspects = registry.definitions.filter(({ className = '' }) => {
    const declared = types.classPath.get(className);
    return declared && annotationOf(declared, 'Aspect');
  });
  const byType = registry.instancesOf(
    /(^|\.)(MethodInterceptor|MethodBeforeAdvice|AccessDecisionVoter|(Abstract)?AccessDecisionManager)$/,
  );
  const beans = [...new Set([...inXml, ...aspects, ...byType])]
    .filter((it) => isOwn(it, registry))
    .map((it) => registry.describe(it));
  for (const bean of beans) {
    findings.add(bean, 'to-port', `Spring ran ${bean.class} around calls. If it checked access, port that check.`);
  }
  return beans;
}
